#include "pumpsim/tagunit/engine/label_step.hpp"

namespace pumpsim {
namespace {

Range rounded_out(Range range) {
  return range.empty() ? Range{} : Range{granule_floor(range.begin), granule_ceil(range.end)};
}

}  // namespace

Range LabelStep::bytes_of(const Extent& extent) const {
  const u64 begin = before_[extent.base] + extent.offset;
  return Range{begin, begin + extent.size} & stack_;
}

LabelStep::FrameChange LabelStep::frame_change(const Operation& operation) const {
  using Kind = Operation::Kind;
  if (operation.kind == Kind::dealloc) return {false, bytes_of(operation.extent)};
  if (operation.counts_from_new_sp) {
    const u64 begin = sp_after_ + operation.extent.offset;
    const Range bytes = Range{begin, begin + operation.extent.size} & stack_;
    return {true, operation.is_public ? rounded_out(bytes) : bytes};
  }
  const Range grown = Range{sp_after_, sp_before()} & stack_;
  const bool is_resize = operation.kind == Kind::resize;
  if (is_resize && sp_after_ > sp_before()) return {false, Range{sp_before(), sp_after_} & stack_};

  Range bytes = is_resize ? grown : bytes_of(operation.extent);
  if (operation.is_public) bytes = rounded_out(bytes);
  const bool follows_sp = std::ranges::count(label_, Kind::resize, &Operation::kind) != 0;
  if (follows_sp) bytes = bytes & grown;
  if (operation.is_public && (follows_sp || !grown.empty())) {
    // A misaligned sp splits a granule between two frames, and neither may publish it.
    bytes = bytes & Range{granule_ceil(grown.begin), granule_floor(grown.end)};
  }
  return {true, bytes};
}

RangeSet LabelStep::passed(const Operation& operation) const {
  RangeSet granules;
  for (const Extent& extent : operation.stack_arguments)
    granules.add(rounded_out(bytes_of(extent)));
  return granules;
}

}  // namespace pumpsim
