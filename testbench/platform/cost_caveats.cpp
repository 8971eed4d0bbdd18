#include "pumpsim/testbench/platform/cost_caveats.hpp"

#include <fmt/format.h>

#include "pumpsim/tagunit/timing/tag_widths.hpp"
#include "pumpsim/testbench/platform/symptoms.hpp"
#include "pumpsim/tlm/protocol/payloads.hpp"

namespace pumpsim {
namespace {

/// Whether an entry could last until its colour comes round again.
bool would_reuse_exact_keys(const Policy& policy, const TagUnitConfig& config) {
  const RuleCacheConfig& rules = config.rules;
  const u64 entries = u64{rules.l1.entries} + rules.l2.entries;
  if (config.kind != TagUnitKind::classic || rules.keys != KeyForm::exact) return false;
  for (size_t i = 0; i < policy.part_count(); ++i) {
    const Policy& part = policy.part(i);
    if (part.draws_colours() && (rules.ideal || entries >> colour_bits_of(part, config.tags) != 0))
      return true;
  }
  return false;
}

}  // namespace

/// A cost is the policy's only while the tags follow the program's calls and frames.
std::vector<std::string> cost_caveats(const RunRequest& request, const RunResult& result) {
  std::vector<std::string> caveats;
  if (result.tag_unit.made_unprotected_frame) {
    caveats.emplace_back(
        "start-up code moved to another stack, where labels are not in force: the cost leaves out "
        "the calls and frames there");
  }
  if (const TagUnitStats& tags = result.tag_unit; tags.buffer_operands != 0) {
    caveats.push_back(fmt::format(
        "memory that holds, or once held, part of a jump buffer read as zero ({} in all), first at "
        "{}. The program may have computed something else than it would unprotected",
        tags.buffer_operands, request.program->describe(tags.first_buffer_operand)));
  }
  if (result.region && result.region->instructions == 0)
    caveats.emplace_back(
        "the run never got to the region of interest, so the region's figures are zero");
  if (!result.devices.empty() && cycles_to_time(1) != sc_core::sc_time(1, sc_core::SC_NS)) {
    caveats.push_back(
        fmt::format("the kernel's time resolution makes a cycle {}, not 1 ns, and the "
                    "devices' delays were counted in such cycles",
                    cycles_to_time(1).to_string()));
  }
  if (result.tag_unit.sweeps != 0 &&
      would_reuse_exact_keys(*request.policy, request.settings.tag_unit)) {
    caveats.emplace_back(
        "recycled colours are simulated as new ones, so exact keys miss where a rule cache that "
        "is this large for its colours might hit: the cost is an upper bound");
  }
  const auto& denials = result.tag_unit.denials;
  if (!request.settings.tag_unit.tags.continue_on_deny || denials.empty()) return caveats;
  const auto loses_track = std::ranges::find_if(denials, [](const auto& site) {
    const Lookup& lookup = site.second.first.lookup;
    return lookup.out_of_colours ||
           std::ranges::count(
               std::array{Opgroup::call, Opgroup::tailcall, Opgroup::return_, Opgroup::resize,
                          Opgroup::set_sp, Opgroup::unwind, Opgroup::trap, Opgroup::trap_return},
               lookup.group) != 0;
  });
  const auto& overflow = result.symptoms->overflow;
  caveats.push_back(
      loses_track == denials.end()
          ? "the run went on past denials, so it was not protected as the policy would have it"
          : fmt::format("the run went on past a denied call, return or move of sp, such as a "
                        "stack {} makes (see {}). From there the tags no longer follow the "
                        "program, and the cost may be far from the policy's",
                        overflow ? "overflow" : "switch",
                        request.program->describe(overflow ? overflow->pc : loses_track->first)));
  return caveats;
}

}  // namespace pumpsim
