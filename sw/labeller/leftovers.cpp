#include "pumpsim/sw/labeller/leftovers.hpp"

namespace pumpsim {
namespace {

using Exposure = Assumptions::Exposure;
using Leftover = FrameFacts::Leftover;

Exposure exposure_of(std::span<const Leftover> leftovers, const FrameLayout& certain) {
  const FrameLayout wider = certain.with_escapes(leftovers);
  GranuleSet added = wider.public_granules();
  for (const auto& [begin, end] : certain.public_granules().runs()) added.remove(begin, end);
  Exposure exposure{{}, wider.has_public_blocks() && !certain.has_public_blocks()};
  for (const auto& [begin, end] : added.runs()) {
    if (begin < 0) exposure.extents.emplace_back(begin, std::min<i64>(end, 0));
  }
  return exposure;
}

}  // namespace

void drop_gcc_frame_bases(FrameFacts& facts) {
  const i64 top = stack_floor(facts.lowest_save());
  std::erase_if(facts.leftovers, [&](const Leftover& leftover) {
    const Value& base = leftover.pointer;
    // The top itself, with no index, is the end of the topmost array.
    const bool is_base = facts.is_pages_below_locals(base.offset) ||
                         (base.offset == top && base.precision == Value::Precision::indexed);
    // GCC takes its scratch registers from a5 down.
    return is_base && base.kind == Value::Kind::frame && !base.others && leftover.was_offset_base &&
           leftover.holder > reg::a2;
  });
}

std::map<u64, Assumptions::Leftovers> leftovers_to_watch(const FrameFacts& facts,
                                                         const FrameLayout& certain) {
  std::map<u64, Assumptions::Leftovers> calls;
  if (facts.leftovers.empty()) return calls;
  Exposure exposed = exposure_of(facts.leftovers, certain);
  if (exposed.extents.empty() && !exposed.has_blocks) return calls;
  // What a realignment does not shift is left out, so that one base finds all the rest.
  if (facts.realigned_sp) {
    std::erase_if(exposed.extents,
                  [&](const auto& extent) { return extent.second > facts.lowest_unshifted; });
  }

  for (const FrameFacts::Transfer& call : facts.transfers) {
    if (call.operation.kind != Operation::Kind::call) continue;
    Assumptions::Leftovers& site = calls[call.pc] = {exposed, facts.lowest_sp};
    if (facts.realigned_sp) {
      site.base = call.sp ? reg::sp : reg::s1;
      site.base_offset = call.sp.value_or(*facts.realigned_sp);
    }
    site.stack_argument_bytes = std::max(certain.declared_bytes(call), certain.passed_bytes(call));
  }
  for (const Leftover& leftover : facts.leftovers)
    calls[leftover.pc].registers.emplace_back(leftover.holder,
                                              exposure_of({&leftover, 1}, certain));
  return calls;
}

}  // namespace pumpsim
