#pragma once

#include "pumpsim/sw/program.hpp"

namespace pumpsim {

/// The instruction tags: for any pc, its label and whether it is in code.
class LabelIndex {
 public:
  struct Entry {
    u64 pc = 1;  ///< Odd, so it matches no instruction.
    const Label* label = nullptr;
    bool in_code = false;
  };

  /// Forgets what it has looked up, so the program's labels may have changed.
  void reset(const Program& program) {
    program_ = &program;
    entries_.resize(kEntries);
    for (const u32 slot : used_) entries_[slot] = {};
    used_.clear();
  }

  const Entry& at(u64 pc) {
    const u32 slot = pc / 2 % kEntries;
    if (entries_[slot].pc != pc) fill(slot, pc);
    return entries_[slot];
  }

  /// For a generator, which changes the label of the instruction that it is about to try.
  void refresh(u64 pc) { fill(pc / 2 % kEntries, pc); }

 private:
  static constexpr u32 kEntries = 1 << 14;

  [[gnu::noinline]] void fill(u32 slot, u64 pc) {
    if (entries_[slot].pc == Entry{}.pc) used_.push_back(slot);
    const auto found = program_->labels.find(pc);
    const bool labelled = found != program_->labels.end() && !found->second.empty();
    entries_[slot] = {pc, labelled ? &found->second : nullptr, program_->is_code(pc)};
  }

  const Program* program_ = nullptr;
  std::vector<Entry> entries_;
  std::vector<u32> used_;
};

}  // namespace pumpsim
