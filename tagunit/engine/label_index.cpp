#include "pumpsim/tagunit/engine/label_index.hpp"

namespace pumpsim {

void LabelIndex::reset(const Program& program) {
  program_ = &program;
  entries_.resize(kEntries);
  for (const u32 slot : used_) entries_[slot].pc = Entry{}.pc;
  used_.clear();
}

void LabelIndex::fill(u32 slot, u64 pc) {
  Entry& entry = entries_[slot];
  if (entry.pc == Entry{}.pc) used_.push_back(slot);
  entry.pc = pc;
  entry.label = nullptr;
  entry.provenance = nullptr;
  entry.in_code = program_->is_code(pc);
  entry.bits = entry.plain_bits = kNoBits;
  const auto found = program_->labels.find(pc);
  if (found == program_->labels.end() || found->second.empty()) return;
  const Label& label = found->second;
  if (label.front().sets_provenance()) {
    entry.provenance = &label.front();
  } else {
    entry.label = &label;
  }
}

}  // namespace pumpsim
