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
  entry = {.not_pc = ~pc, .in_code = program_->is_code(pc)};
  const auto found = program_->labels.find(pc);
  if (found == program_->labels.end() || found->second.empty()) return;
  const Label& label = found->second;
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
}

}  // namespace pumpsim
