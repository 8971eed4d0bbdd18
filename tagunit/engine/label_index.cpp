#include "pumpsim/tagunit/engine/label_index.hpp"

namespace pumpsim {

void LabelIndex::reset(const Program& program) {
  program_ = &program;
  for (Entry* entry : used_) entry->not_pc = 0;
  used_.clear();
}

void LabelIndex::refresh(u64 pc) {
  Entry& entry = entries_[pc / 2];
  if (entry.not_pc == 0) used_.push_back(&entry);
  const auto found = program_->labels.find(pc);
  entry = found == program_->labels.end() ? Entry{} : Entry::of(found->second);
  entry.not_pc = ~pc;
  entry.in_code = program_->is_code(pc);
}

LabelIndex::Entry LabelIndex::Entry::of(const Label& label) {
  Entry entry;
  if (label.empty()) return entry;
  for (const Operation& operation : label) {
    entry.bases |= reg::bit(operation.extent.base);
    for (const Extent& passed : operation.stack_arguments) entry.bases |= reg::bit(passed.base);
  }
  entry.bases &= ~reg::kFixed;
  if (label.front().sets_provenance()) {
    entry.provenance = &label.front();
  } else {
    entry.label = &label;
  }
  return entry;
}

}  // namespace pumpsim
