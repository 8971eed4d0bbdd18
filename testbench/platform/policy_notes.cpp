#include "pumpsim/testbench/platform/policy_notes.hpp"

#include <fmt/format.h>

#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/testbench/platform/symptoms.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

/// A replay is far slower than a run with no monitor, and has none of its input.
constexpr u64 kMaxUnmonitoredReplay = 50'000'000;

std::string stray_reads_note(const Program& program, const TagUnitStats& stats) {
  if (stats.stray_reads == 0) return "";
  return fmt::format(
      "stack outside the reader's own frame read as zero ({} in all), first at {}. That is a stray "
      "pointer, an unwinder, or an address whose escape the labels missed, and the program may "
      "have "
      "computed something else than it would unprotected",
      stats.stray_reads, program.describe(stats.first_stray_read));
}

std::string changed_operands_note(const Program& program, const TagUnitStats& stats) {
  if (stats.changed_operands == 0) return "";
  return fmt::format(
      "registers that their activation never set read as zero ({} in all), first {} at {}. That is "
      "harmless for padding or an unused value, and changes the result if a trap handler or a "
      "global "
      "register variable put a value there",
      stats.changed_operands, reg::name(stats.first_changed_register),
      program.describe(stats.first_changed_operand));
}

std::string zeroing_parts_note(const Policy& policy) {
  std::vector<std::string> names;
  for (size_t i = 0; i < policy.part_count(); ++i) {
    if (policy.part(i).ever_zeroes()) names.push_back(policy.part(i).name());
  }
  if (names.size() < 2) return "";
  return fmt::format(
      "{} each write zeros that the others do not know of, so together they may protect less than "
      "one alone; try the composite with `pumpsim check`",
      fmt::join(names, " and "));
}

/// Explains each part of its cost that is far above the usual.
std::vector<std::string> lean_unit_notes(const RunRequest& request, const RunResult& result) {
  constexpr u64 kUsualAssists = 100, kShareOfCycles = 10, kShortRun = 10'000;
  const TagUnitConfig& unit = request.settings.tag_unit;
  if (unit.kind != TagUnitKind::lean) return {};
  if (request.policy->packing() == nullptr)
    return {"the policy allows everything, so the lean unit was switched off"};
  const TagUnitStats& stats = result.tag_unit;
  const auto is_much = [&](u64 cycles) {
    return cycles > std::max(result.cycles / kShareOfCycles, kShortRun);
  };
  std::vector<std::string> notes;
  if (stats.assists >= kUsualAssists && is_much(stats.assists * unit.rules.miss_cycles)) {
    notes.push_back(fmt::format(
        "the lean unit left {} checks to its handler, as it does for system calls, setjmp, "
        "exceptions, untrusted trap handlers, operands that read as zero, tail calls with stack "
        "arguments, saves of caller-saved registers, unusual frames, and data between many jump "
        "buffers off the stack. --profile shows in which "
        "functions",
        stats.assists));
  }
  if (is_much(stats.micro_op_cycles)) {
    notes.emplace_back(
        "micro-ops took over a tenth of the cycles. The lean unit needs a cycle for each 64 bytes "
        "of "
        "address-taken stack that a function allocates, and again to free it, and about two for "
        "each stack argument at a call and at its return. --profile shows in which functions");
  }
  if (is_much(stats.sweep_cycles)) {
    notes.push_back(fmt::format(
        "{} sweeps took over a tenth of the cycles. They get longer and more frequent as the open "
        "calls near {}, where the colours run out (tags.colour_bits)",
        stats.sweeps, max_call_depth(unit.tags.colour_bits)));
  }
  return notes;
}

/// Null if that one cannot run with the other parts.
std::shared_ptr<const Policy> with_lead(const Policy& policy, std::string name) {
  std::vector<std::shared_ptr<const Policy>> parts = {load_policy(name)};
  for (size_t i = 1; i < policy.part_count(); ++i) {
    parts.push_back(std::make_shared<const Policy>(policy.part(i)));
    name += "+" + policy.part(i).name();
  }
  try {
    return parts.size() == 1 ? parts[0] : Policy::composite(name, parts);
  } catch (const InputError&) {
    return nullptr;
  }
}

std::string suggestion_note(const RunRequest& request, const RunResult& result, Checker& checker) {
  const Policy& lead = request.policy->part(0);
  const std::optional<syntax::Term>& suggestion = lead.source().suggestion;
  const auto& denials = result.tag_unit.denials;
  if (!request.explain || result.end != EndKind::failstop || result.mismatch || denials.empty() ||
      !suggestion || suggestion->name == lead.name())
    return "";
  const Denial& denial = denials.begin()->second.first;
  if (denial.lookup.out_of_colours || denial.lookup.part != 0 || !denial.other_parts.empty())
    return "";
  // These have a note of their own, and another policy is not the remedy.
  if (result.symptoms->overflow || !result.symptoms->trampolines.empty()) return "";
  const std::shared_ptr<const Policy> other = with_lead(*request.policy, suggestion->name);
  if (other == nullptr) return "";
  SecondOpinion opinion;
  if (request.monitor || result.instructions <= kMaxUnmonitoredReplay) {
    if (!request.monitor) checker.reset(*request.program, *request.policy, monitor_config(request));
    opinion = checker.second_opinion(*other, {result.instructions, denial.lookup},
                                     request.settings.core.interrupted);
  }
  if (opinion.kind == SecondOpinion::Kind::stops) return "";
  if (opinion.kind == SecondOpinion::Kind::unknown) {
    return fmt::format("the run could not be replayed{}, so try --policy {} yourself ({})",
                       request.monitor ? "" : " with the monitor off", other->name(),
                       other->part(0).source().about);
  }
  std::string unset;
  reg::for_each(opinion.zero_operands, [&](Reg r) {
    unset += fmt::format("this activation never set {}; ", reg::name(r));
  });
  return fmt::format("{}--policy {} would not stop here ({})", unset, other->name(),
                     other->part(0).source().about);
}

}  // namespace

std::vector<std::string> policy_caveats(const RunRequest& request) {
  std::vector<std::string> caveats;
  if (!request.explain || !request.settings.core.tag_unit) return caveats;
  for (size_t i = 0; i < request.policy->part_count(); ++i) {
    const Policy& part = request.policy->part(i);
    if (!part.looks_beyond_the_stack()) continue;
    const PlacedMarks marks(*request.program, part);
    for (const std::string& what : marks.doubts())
      caveats.push_back("the policy may protect less than it is meant to: " + what);
  }
  return caveats;
}

std::vector<std::string> policy_notes(const RunRequest& request, const RunResult& result,
                                      Checker& checker) {
  std::vector<std::string> notes = {stray_reads_note(*request.program, result.tag_unit),
                                    changed_operands_note(*request.program, result.tag_unit),
                                    suggestion_note(request, result, checker),
                                    zeroing_parts_note(*request.policy)};
  std::erase(notes, "");
  std::ranges::move(lean_unit_notes(request, result), std::back_inserter(notes));
  return notes;
}

}  // namespace pumpsim
