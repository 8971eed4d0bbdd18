#include "pumpsim/testbench/prove/linkage.hpp"

#include "pumpsim/testbench/prove/move_maker.hpp"

namespace pumpsim::proof {

void add_epilogue(const Slice& slice, const Position& at, MoveSteps& steps) {
  if (slice.linkage != Linkage::hidden_register && at.sp != at.entry_sp)
    steps.insert(steps.begin(), move_sp_to(at.entry_sp, {Operation::Kind::resize}));
}

u64 keep_link(const Slice& slice, const Position& at, MoveSteps& steps) {
  if (at.depth == 0 || slice.linkage == Linkage::adversary) return at.sp;
  if (slice.linkage == Linkage::hidden_register) {
    steps.insert(steps.begin(), {line::move(Slice::link_register(at.depth), reg::ra)});
    return at.sp;
  }
  if (at.has_called) return at.sp;
  const u64 slot = slice.slot_below(at.entry_sp);
  const u64 sp = std::min(at.sp, slot);
  const Extent extent{reg::sp, static_cast<i64>(slot - at.sp), kGranule};
  steps.insert(steps.begin(), {move_sp_to(sp, {.kind = Operation::Kind::alloc, .extent = extent}),
                               {line::store(reg::ra, reg::sp, 0), slot}});
  return sp;
}

void take_link_back(const Slice& slice, size_t depth, u64 entry_sp, MoveSteps& steps) {
  if (depth == 0 || slice.linkage == Linkage::adversary) return;
  if (slice.linkage == Linkage::hidden_register) {
    steps.push_back({line::move(reg::ra, Slice::link_register(depth))});
  } else {
    steps.push_back({line::load(reg::ra, reg::sp, 0), slice.slot_below(entry_sp)});
  }
}

}  // namespace pumpsim::proof
