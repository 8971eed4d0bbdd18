#pragma once

#include "pumpsim/tlm/fast_path/block_calls.hpp"
#include "pumpsim/tlm/fast_path/symbolic_check.hpp"

namespace pumpsim {

/// Writes a block's routine: what FastCore does for each instruction, in the same order, with the
/// tag unit's guards and effects in place of its check.
class BlockBuilder {
 public:
  /// `block` has its items. `variant` is that of the first one's check.
  static void build(FastCore& core, BlockCalls& calls, CodeBlock& block, unsigned variant);

 private:
  using Item = CodeBlock::Item;
  using Leaving = CodeBlock::Leaving;
  using Value = ir::Value;
  using Entry = DirectMemory::Block;
  static constexpr u64 kEntryBytes = DirectMemory::kBlockBytes;
  static_assert(sizeof(Entry) == kEntryBytes);

  BlockBuilder(FastCore& core, BlockCalls& calls, CodeBlock& block);

  void start(const Item& first, unsigned variant);
  SymbolicCheck emit(Item& item, unsigned variant);
  /// After the last item that there is room for.
  void finish(const Item& last, const SymbolicCheck& check, u64 key);

  // block_fetch.cpp
  void fetch(Item& item);
  void compare_code(const Item& item);
  void guard_own_code(const SymbolicCheck& check);
  void predict_jump(const Item& item, const SymbolicCheck& check);
  /// `target` is what the return stack, or else the entry, predicts.
  void predict_target(const Item& item, Value next_pc, Value target);
  void predict_branch(const Item& item, bool is_taken);

  SymbolicCheck plan(const Item& item);
  /// Against what the host, a device or the observer must see.
  void guard_outside(const SymbolicCheck& check, bool is_specialised);
  void issue(const Item& item, const SymbolicCheck& check);
  /// Whether it is a branch whose prediction can wait until the routine has gone its own way.
  bool predicts_last(const Item& item) const;
  /// These two return the digest.
  Value take_effects(const Item& item, const SymbolicCheck& check);
  Value send_check(Item& item, const SymbolicCheck& check);
  /// Returns what it loaded or stored.
  Value access(Item& item, const SymbolicCheck& check);
  /// All of its brief but the value.
  void start_retiring(const SymbolicCheck& check, Value digest);
  void retire(const Instruction& instruction, Value value);

  void leave_if_fails(const Item& item, Leaving why) { ir_.set_exit(CodeBlock::label(item, why)); }
  /// After a call that may advance the core's time.
  void note_possible_stall();
  /// What the instruction takes beyond its issue, if it is no branch or jump.
  u64 further_cycles(const Instruction& instruction) const;

  FastCore& core_;
  BlockCalls& calls_;
  CodeBlock& block_;
  ir::Builder ir_;
  u64& cycles_;
  u64 fetched_until_ = 0;   ///< The fetches of bytes below this are free.
  u64 compared_until_ = 0;  ///< The code below this is known to be as it was.
  bool may_have_stalled_ = false;
};

}  // namespace pumpsim
