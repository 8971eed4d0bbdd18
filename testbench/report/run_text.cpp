#include <fmt/format.h>

#include "pumpsim/monitor/witness/explanation.hpp"
#include "pumpsim/testbench/platform/policy_notes.hpp"
#include "pumpsim/testbench/platform/symptoms.hpp"
#include "pumpsim/testbench/report/cost_report.hpp"
#include "pumpsim/testbench/report/failstop.hpp"
#include "pumpsim/testbench/report/notes.hpp"
#include "pumpsim/testbench/report/run_report.hpp"
#include "pumpsim/testbench/report/text.hpp"
#include "pumpsim/testbench/report/trap_text.hpp"
#include "pumpsim/tlm/isa/csr_file.hpp"

namespace pumpsim {
namespace {

constexpr size_t kDenialSitesShown = 10;
constexpr size_t kCallsShown = 8;

/// As mcause has it.
std::string cause_text(u8 cause) {
  return is_interrupt(cause) ? fmt::format("{:#x}", mcause_of(cause)) : std::to_string(cause);
}

std::string clause_meaning(Property property, const Violation& violation) {
  if (property == Property::wbcf)
    return "a call did not return to its call site with its sp" +
           std::string(violation.element.ends_with("gp") || violation.element.ends_with("tp")
                           ? ", gp and tp"
                           : "");
  if (violation.witness->restored) {
    return "with the sealed elements' call-time tags restored too, the caller behaves differently "
           "(only this check fired)";
  }
  if (property == Property::clri) return "the callee changed sealed state that matters afterwards";
  if (property == Property::clec)
    return "the callee left state outside its interface that matters afterwards";
  const std::string_view source =
      property == Property::clrc ? "sealed state" : "state outside its interface";
  return violation.clause.ends_with('a')
             ? fmt::format("the callee's events depend on {}", source)
             : fmt::format("what the callee leaves behind depends on {}, and matters afterwards",
                           source);
}

std::string violation_text(Property property, const Violation& violation, const Program& program) {
  const auto place = [&](const std::optional<u64>& pc) {
    return pc ? fmt::format("{}: {}", program.describe(*pc), instruction_at(program, *pc)) : "";
  };
  const bool is_wbcf = property == Property::wbcf;
  return fmt::format("{} violated (clause {}): {}\n", kPropertyNames[property], violation.clause,
                     clause_meaning(property, violation)) +
         report_row("call",
                    fmt::format("{} -> {}, at {}", function_name(program, violation.call.pc),
                                function_name(program, violation.call.target),
                                program.describe(violation.call.pc))) +
         report_row("element", violation.element) +
         report_row("written by", place(violation.written_at)) +
         report_row(is_wbcf ? "return" : "read by", place(violation.read_at)) +
         report_row(is_wbcf ? "landed at" : "this run", violation.real) +
         report_row(is_wbcf ? "expected" : "a variant", violation.variant);
}

std::string history_text(const std::vector<HookNote>& history, const Program& program) {
  std::string text;
  for (const HookNote& note : history) {
    if (!note.is_of_pointer && (&note == history.data() || (&note)[-1].is_of_pointer)) {
      text += &note == history.data()
                  ? "  The pointer's own history is not known. At the address that it reached:\n"
                  : "  At the address that it reached:\n";
    }
    const std::string size = note.bytes.empty() ? "" : counted(note.bytes.size(), "byte") + " ";
    text +=
        report_row(printable(note.note), fmt::format("colour {}, {}at {:#x}, by {}", note.colour,
                                                     size, note.bytes.begin, note.function));
    for (const u64 pc : note.call_stack) text += report_row("", "from " + program.describe(pc));
  }
  return text;
}

std::string denial_text(const FailstopText& stop, const Program& program) {
  const LookupText& lookup = stop.lookup;
  std::string text =
      fmt::format("{} stopped the program: {}\n", lookup.policy, lookup.reason) +
      report_row("at", fmt::format("{}: {}", stop.at, stop.instruction)) +
      report_row("rule",
                 lookup.rule.empty() ? "" : fmt::format("{} ({})", lookup.rule, lookup.rule_at)) +
      report_row("inputs", fmt::format("{}: {}", lookup.opgroup, lookup.inputs_text())) +
      report_row("this is", stop.cause);
  for (size_t i = 0; i < stop.call_stack.size() && i <= kCallsShown; ++i) {
    text += report_row(i == 0 ? "called from" : "", i == kCallsShown ? "..." : stop.call_stack[i]);
  }
  for (const LookupText& other : stop.other_parts)
    text += report_row("also denied", fmt::format("by {}: {}", other.policy, other.reason));
  return text + history_text(stop.history, program);
}

std::string denial_counts_text(const RunRequest& request, const RunResult& result) {
  std::vector<const TagUnitStats::DenialSite*> sites;
  for (const auto& entry : result.tag_unit.denials) sites.push_back(&entry.second);
  std::ranges::stable_sort(sites, std::greater(), &TagUnitStats::DenialSite::count);
  std::string text = fmt::format("{} denied instructions at {}, and the run went on unprotected:\n",
                                 request.policy->name(), counted(sites.size(), "site"));
  sites.resize(std::min(sites.size(), kDenialSitesShown));
  for (const auto* site : sites) {
    const FailstopText stop =
        explain_failstop(site->first, *request.program, *request.policy, result.symptoms.get());
    text += fmt::format("  {:>9} x {}: {}{}\n", grouped(site->count), stop.at,
                        request.policy->part_count() > 1 ? stop.lookup.policy + ": " : "",
                        stop.cause.empty() ? stop.lookup.reason : stop.cause);
    for (const LookupText& other : stop.other_parts)
      text += fmt::format("{:14}and {}: {}\n", "", other.policy, other.reason);
  }
  return text;
}

std::string scope_text(const Policy& policy) {
  std::vector<std::string> names;
  for (size_t i = 0; i < policy.part_count(); ++i) {
    if (policy.part(i).looks_beyond_the_stack()) names.push_back(policy.part(i).name());
  }
  if (names.empty()) return "";
  return report_row(
      "", fmt::format("these five are about the stack alone, and say nothing of what {} protect{}",
                      fmt::join(names, ", "), names.size() == 1 ? "s" : ""));
}

std::string labels_text(const Program& program) {
  const std::optional<double> share = program.frame_totals().private_share();
  std::string text =
      share ? report_row("frames", fmt::format("{:.0f}% of frame bytes are private", 100 * *share))
            : "";
  for (const FunctionInfo& function : program.functions) {
    if (!function.problem.empty())
      text += report_row("not analysed", function.name + ": " + function.problem);
  }
  return text;
}

std::string devices_text(const RunResult& result) {
  std::string text;
  for (const DeviceStats& device : result.devices) {
    text += report_row(
        std::string(device.kind),
        fmt::format("{} at {:#x}: {} fetches, {} loads, {} stores, {} zeroed granules, {} cycles",
                    device.name, device.range.begin, grouped(device.fetches), grouped(device.loads),
                    grouped(device.stores), grouped(device.zeroed_granules),
                    grouped(device.cycles)));
  }
  return text;
}

std::string trust_text(const RunResult& result) {
  std::vector<std::string> parts;
  for (const Trusted& part : result.trusted)
    parts.push_back(fmt::format("{} ({})", part.what, counted(part.instructions, "instruction")));
  std::string text = report_row("trusted", fmt::format("{}", fmt::join(parts, ", ")));
  for (const std::string& caveat : result.caveats) text += report_row("caveat", caveat);
  return text;
}

std::string notes_text(const RunRequest& request, const RunResult& result) {
  std::string text;
  for (const std::string& note : run_notes(request, result)) text += report_row("note", note);
  return text;
}

std::string verdicts_text(const Findings& findings) {
  std::vector<std::string> verdicts;
  std::string notes;
  for (const Property property : kProperties) {
    const Finding& finding = findings[property];
    verdicts.push_back(
        fmt::format("{} {}", kPropertyNames[property], verdict_name(finding.verdict)));
    if (finding.note.empty()) continue;
    const bool is_general = finding.verdict == Verdict::unchecked;
    const std::string note = report_row(
        verdict_name(finding.verdict),
        is_general ? finding.note : fmt::format("{}: {}", kPropertyNames[property], finding.note));
    if (notes.find(note) == std::string::npos) notes += note;
  }
  return report_row("properties", fmt::format("{}", fmt::join(verdicts, ", "))) + notes;
}

}  // namespace

std::string end_text(const RunRequest& request, const RunResult& result) {
  const std::string at = request.program->describe(result.last.pc);
  if (result.end == EndKind::trap && !result.bus_error.empty())
    return fmt::format("bus error at pc {:#x}, {}: {}", result.last.pc, at, result.bus_error);
  switch (result.end) {
    case EndKind::exit: return fmt::format("exit {}", result.exit_code);
    case EndKind::failstop: return "fail-stop at " + at;
    case EndKind::trap:
      return fmt::format("unhandled trap: {} (cause {}, value {:#x}) at pc {:#x}, {}",
                         trap_name(result.last.trap_cause), cause_text(result.last.trap_cause),
                         result.last.trap_value, result.last.pc, at);
    case EndKind::limit: return fmt::format("limit reached at {}: {}", at, result.limit);
    default: return "the hardware model and the reference disagree";
  }
}

std::string explanation_text(const RunRequest& request, const RunResult& result) {
  const Program& program = *request.program;
  std::string text;
  if (const auto& mismatch = result.mismatch) {
    return fmt::format("Mismatch in {}, at instruction {}\n", mismatch->what,
                       mismatch->instruction) +
           report_row(
               "at", fmt::format("{}: {}", program.describe(mismatch->pc), mismatch->disassembly)) +
           report_row("hardware", mismatch->hardware) +
           report_row("reference", mismatch->reference);
  }
  for (const Property property : result.violated())
    text += violation_text(property, *(*result.findings)[property].violation, program);
  const auto& denials = result.tag_unit.denials;
  if (denials.empty()) return text;
  if (result.end != EndKind::failstop) return text + denial_counts_text(request, result);
  return text + denial_text(explain_failstop(denials.begin()->second.first, program,
                                             *request.policy, result.symptoms.get()),
                            program);
}

std::string run_text(const RunRequest& request, const RunResult& result) {
  const auto keys = static_cast<size_t>(request.settings.tag_unit.rules.keys);
  const std::string explanation = explanation_text(request, result);
  const bool has_overflowed = result.symptoms && result.symptoms->overflow;
  return fmt::format("{}: policy {}, {} core, {} keys\n", request.program->name,
                     request.policy->name(), core_name(request.core), kKeyFormNames[keys]) +
         report_row("machine", std::string(machine_name(request.program->machine))) +
         report_row("end", end_text(request, result)) + cost_text(request, result) +
         devices_text(result) + labels_text(*request.program) +
         (result.findings ? verdicts_text(*result.findings) + scope_text(*request.policy)
                          : report_row("properties", "not checked: the monitor is off")) +
         trust_text(result) + notes_text(request, result) + region_text(request, result) +
         profile_text(result) + (explanation.empty() ? "" : "\n" + explanation) +
         (result.end == EndKind::failstop && !result.tag_unit.denials.empty() && !has_overflowed &&
                  result.tag_unit.denials.begin()->second.first.lookup.open_calls == 0
              ? "  To measure the program all the same, use --on-deny continue.\n"
              : "");
}

std::vector<TestCase> run_test_cases(const RunRequest& request, const RunResult& result) {
  using Outcome = TestCase::Outcome;
  const bool clean_exit = result.end == EndKind::exit && result.exit_code == 0;
  std::vector<TestCase> cases = {{"exits with 0", clean_exit ? Outcome::passed : Outcome::failed,
                                  end_text(request, result) + "\n" + notes_text(request, result) +
                                      explanation_text(request, result)}};
  for (const std::string& caveat : policy_caveats(request))
    cases.push_back({"a mark or hook finds its place", Outcome::skipped, caveat});
  for (const Property property : kProperties) {
    if (!result.findings) break;
    const Finding& finding = (*result.findings)[property];
    TestCase& test = cases.emplace_back(TestCase{std::string(kPropertyKeys[property])});
    if (finding.verdict == Verdict::holds) continue;
    test.outcome = finding.violation || result.strict ? Outcome::failed : Outcome::skipped;
    test.message = finding.violation
                       ? violation_text(property, *finding.violation, *request.program)
                       : fmt::format("{}: {}", verdict_name(finding.verdict), finding.note);
  }
  return cases;
}

}  // namespace pumpsim
