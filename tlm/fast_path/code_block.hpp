#pragma once

#include <memory>

#include "pumpsim/tlm/fast_path/ir/routine.hpp"
#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {

/// Consecutive instructions, of which only the last may branch or jump, as one routine.
struct CodeBlock {
  static constexpr size_t kMaxSize = 32;

  struct Item {
    CodeBlock* block = nullptr;
    u64 pc = 0;
    u32 fetched = 0;
    Instruction instruction;
    bool is_specialised = false;  ///< If not, the routine has its check sent.
    u64 checks_sent = 0;
  };

  /// Why the routine left at an item.
  enum class Leaving : u8 {
    cannot_start,  ///< A poll is near, or the listener has no room.
    must_wait,     ///< The same, once the instruction has been fetched.
    code_differs,
    guard_failed,
    denied,
    check_threw,
    access,   ///< It threw. Or else it stalled until a poll is near, and its call has retired it.
    retired,  ///< But a poll may now be near.
  };
  static u64 label(const Item& item, Leaving why) {
    return reinterpret_cast<uintptr_t>(&item) | static_cast<u64>(why);
  }
  static std::pair<Item*, Leaving> meaning_of(u64 label) {
    constexpr u64 kLowBits = alignof(Item) - 1;
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    return {reinterpret_cast<Item*>(label & ~kLowBits), static_cast<Leaving>(label & kLowBits)};
  }

  std::vector<Item> items;
  ir::Routine routine;
  u64 most_cycles = 0;  ///< If nothing stalls.
  /// Where to go on if a guard of the first item fails.
  std::unique_ptr<CodeBlock> next_variant;
  CodeBlock* first_variant = this;

  // Of the first variant, for all.
  u64 revision = 0;  ///< The sum of the specialiser's, when it was built.
  u64 failures = 0;
  bool is_stale = false;
};

}  // namespace pumpsim
