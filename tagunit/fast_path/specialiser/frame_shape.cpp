#include "pumpsim/tagunit/fast_path/specialiser/frame_shape.hpp"

namespace pumpsim {

FrameShape::FrameShape(EngineAccess engine, const Operation& last, bool may_allocate,
                       const RegisterFile& registers)
    : last_(last.kind) {
  using Kind = Operation::Kind;
  const Sequencer::Activation& own = engine.sequencer().current();
  const u64 sp = registers[reg::sp];
  for (size_t set = 0; set < kSets.size(); ++set) {
    for (const Range range : own.*kSets[set]) {
      ranges_.push_back({range.begin - sp, range.end - sp});
      ++counts_[set];
    }
  }
  entry_sp_ = own.entry_sp - sp;
  published_ = own.published;
  if (may_allocate) has_called_ = own.has_called;
  if (last_ == Kind::return_) results_ = own.results;
  const bool exits = last_ == Kind::return_ || last_ == Kind::tailcall;
  if (exits && !engine.policy().clauses(Opgroup::clear_reg).empty())
    clearable_ = ~(reg::kFixed | results_.value_or(last.arguments));
  written_ = own.written & clearable_;
}

bool FrameShape::fits(EngineAccess engine, const RegisterFile& registers, u64 next_pc) const {
  const Sequencer::Activation& own = engine.sequencer().current();
  const u64 sp = registers[reg::sp];
  if (!engine.takes_labels_as_they_are() || own.is_handler || own.has_abandoned_frames ||
      own.sp_before_unwinding || own.entry_sp - sp != entry_sp_ || own.published != published_ ||
      has_called_.value_or(own.has_called) != own.has_called ||
      results_.value_or(own.results) != own.results || (own.written & clearable_) != written_)
    return false;
  const Range* expected = ranges_.data();
#pragma GCC unroll 5
  for (size_t set = 0; set < kSets.size(); ++set) {
    const RangeSet& ranges = own.*kSets[set];
    if (ranges.end() - ranges.begin() != counts_[set]) return false;
    for (const Range range : ranges) {
      if (Range{range.begin - sp, range.end - sp} != *expected++) return false;
    }
  }
  return is_plain_transfer(engine, registers, next_pc);
}

/// Or none at all.
inline bool FrameShape::is_plain_transfer(EngineAccess engine, const RegisterFile& registers,
                                          u64 next_pc) const {
  const Sequencer& sequencer = engine.sequencer();
  switch (last_) {
    case Operation::Kind::call:
      return sequencer.depth() + 1 < kMaxCallDepth &&
             !engine.program().enters_unwinder(next_pc, false) &&
             !engine.engine().start_up().includes(sequencer.depth() + 1);
    case Operation::Kind::tailcall:
      return !sequencer.led_to_main() && !engine.program().enters_unwinder(next_pc, false);
    case Operation::Kind::return_:
      return sequencer.depth() != 0 && !sequencer.has_moved_pointers(registers) &&
             !sequencer.caller().in_unwinder &&
             !engine.engine().start_up().includes(sequencer.depth() - 1);
    default: return true;
  }
}

}  // namespace pumpsim
