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

  BlockBuilder(FastCore& core, BlockCalls& calls, CodeBlock& block);

  void start(const Item& first, unsigned variant);
  /// Returns the next pc.
  Value emit(Item& item, unsigned variant);

  void fetch(const Item& item);
  void compare_code(const Item& item);
  SymbolicCheck plan(const Item& item);
  /// Against what the host, a device or the observer must see.
  void guard_outside(const SymbolicCheck& check, bool is_specialised);
  void issue(const SymbolicCheck& check);
  Value is_mispredicted(const SymbolicCheck& check);
  /// These two return the digest.
  Value take_effects(const Item& item, const SymbolicCheck& check);
  Value send_check(Item& item, const SymbolicCheck& check);
  /// Returns what it loaded or stored.
  Value access(const Item& item, const SymbolicCheck& check);
  void retire(const SymbolicCheck& check, Value value, Value digest);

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
