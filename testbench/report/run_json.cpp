#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "pumpsim/monitor/witness/explanation.hpp"
#include "pumpsim/testbench/report/cost_report.hpp"
#include "pumpsim/testbench/report/failstop.hpp"
#include "pumpsim/testbench/report/notes.hpp"
#include "pumpsim/testbench/report/run_report.hpp"
#include "pumpsim/tlm/isa/csr_file.hpp"

namespace pumpsim {
namespace {

// As text, because many JSON readers round numbers above 2^53.
std::string hex_text(u64 value) { return fmt::format("{:#x}", value); }

Json place_json(const Program& program, u64 pc) {
  return {{"pc", hex_text(pc)},
          {"function", function_name(program, pc)},
          {"source", program.source ? program.source->line(pc) : ""},
          {"instruction", instruction_at(program, pc)}};
}

Json variant_json(const Variant& variant) {
  Json list = Json::array();
  for (const auto& [elements, value] : variant) {
    list.push_back(elements.is_register() ? Json{{"register", elements.register_name()}}
                                          : Json{{"granule", hex_text(elements.where)},
                                                 {"byte_mask", elements.bytes}});
    if (elements.register_bytes != 0xff) list.back()["byte_mask"] = elements.register_bytes;
    list.back()["value"] = hex_text(value);
  }
  return list;
}

Json finding_json(const Finding& finding, const Program& program) {
  Json json = {{"verdict", verdict_name(finding.verdict)}};
  if (!finding.note.empty()) json["note"] = finding.note;
  if (!finding.violation) return json;
  const Violation& violation = *finding.violation;
  json["clause"] = violation.clause;
  json["call"] = {{"number", violation.call.number},
                  {"caller", function_name(program, violation.call.pc)},
                  {"callee", function_name(program, violation.call.target)},
                  {"at", place_json(program, violation.call.pc)}};
  json["element"] = violation.element;
  if (violation.written_at) json["written_by"] = place_json(program, *violation.written_at);
  if (violation.read_at) json["read_by"] = place_json(program, *violation.read_at);
  if (const auto& witness = violation.witness) {
    json["witness"] = {{"real_event", violation.real},
                       {"variant_event", violation.variant},
                       {"at_call", variant_json(witness->at_call)},
                       {"at_return", variant_json(witness->at_return)},
                       {"restored_state_only", witness->restored}};
  } else {
    json["witness"] = {{"landed", violation.real}, {"expected", violation.variant}};
  }
  return json;
}

Json denial_json(const TagUnitStats::DenialSite& site, const RunRequest& request,
                 const RunResult& result) {
  const FailstopText stop =
      explain_failstop(site.first, *request.program, *request.policy, result.symptoms.get());
  Json inputs = Json::object();
  for (const auto& [name, value] : stop.lookup.inputs) inputs[name] = value;
  Json others = Json::array(), history = Json::array();
  for (const LookupText& other : stop.other_parts) others.push_back(other.policy);
  for (const HookNote& note : stop.history) {
    Json calls = Json::array();
    for (const u64 pc : note.call_stack) calls.push_back(request.program->describe(pc));
    history.push_back({{"colour", note.colour},
                       {"of", note.is_of_pointer ? "pointer" : "address"},
                       {"note", note.note},
                       {"function", note.function},
                       {"address", hex_text(note.bytes.begin)},
                       {"bytes", note.bytes.size()},
                       {"call_stack", calls}});
  }
  return {{"at", place_json(*request.program, site.first.lookup.pc)},
          {"count", site.count},
          {"opgroup", stop.lookup.opgroup},
          {"rule", stop.lookup.rule.empty() ? Json() : Json(stop.lookup.rule)},
          {"reason", stop.lookup.reason},
          {"inputs", inputs},
          {"class", stop.kind},
          {"call_stack", stop.call_stack},
          {"policy", stop.lookup.policy},
          {"also_denied_by", others},
          {"history", history}};
}

Json end_json(const RunRequest& request, const RunResult& result) {
  Json end = {{"kind", kEndKindNames[static_cast<size_t>(result.end)]}};
  if (result.end == EndKind::exit) end["code"] = result.exit_code;
  end["message"] = end_text(request, result);
  if (result.end == EndKind::failstop && !result.tag_unit.denials.empty()) {
    end.update(denial_json(result.tag_unit.denials.begin()->second, request, result));
    end.erase("count");
  } else if (result.end == EndKind::trap) {
    end.update({{"at", place_json(*request.program, result.last.pc)},
                {"cause", result.last.trap_cause & ~irq::kCauseFlag},
                {"value", hex_text(result.last.trap_value)}});
    if (is_interrupt(result.last.trap_cause)) end["interrupt"] = true;
    if (!result.bus_error.empty()) end["bus_error"] = result.bus_error;
  } else if (const auto& mismatch = result.mismatch) {
    end.update({{"at", place_json(*request.program, mismatch->pc)},
                {"instruction_number", mismatch->instruction},
                {"what", mismatch->what},
                {"hardware", mismatch->hardware},
                {"reference", mismatch->reference}});
  }
  return end;
}

Json cache_json(const CacheStats& cache) {
  return {{"accesses", cache.accesses}, {"misses", cache.misses}, {"writebacks", cache.writebacks}};
}

Json device_json(const DeviceStats& device) {
  return {{"name", device.name},
          {"kind", device.kind},
          {"begin", hex_text(device.range.begin)},
          {"end", hex_text(device.range.end)},
          {"fetches", device.fetches},
          {"loads", device.loads},
          {"stores", device.stores},
          {"zeroed_granules", device.zeroed_granules},
          {"cycles", device.cycles}};
}

std::set<std::string> reasons_unchecked(const RunResult& result) {
  std::set<std::string> reasons;
  for (const Finding& finding : result.findings.value_or(Findings{})) {
    if (finding.verdict == Verdict::unchecked) reasons.insert(finding.note);
  }
  return reasons;
}

Json labels_json(const Program& program) {
  Json problems = Json::array();
  for (const FunctionInfo& function : program.functions) {
    if (!function.problem.empty())
      problems.push_back({{"function", function.name}, {"reason", function.problem}});
  }
  const std::optional<double> share = program.frame_totals().private_share();
  return {{"private_share", share ? Json(*share) : Json()}, {"not_analysed", problems}};
}

}  // namespace

Json settings_json(const Settings& settings) {
  Json json = Json::object();
  for (const SettingValue& setting : list_settings(settings)) {
    std::visit([&](const auto& value) { json[std::string(setting.key)] = value; }, setting.value);
  }
  return json;
}

Json run_json(const RunRequest& request, const RunResult& result) {
  const Program& program = *request.program;
  const TagUnitStats& tags = result.tag_unit;
  const bool continues = request.settings.tag_unit.tags.continue_on_deny;
  Json json = {{"format", kResultFormat},
               {"version", version()},
               {"program", program.name},
               {"policy", request.policy->name()},
               {"core", core_name(request.core)},
               {"machine", machine_name(program.machine)},
               {"on_deny", continues ? "continue" : "stop"},
               {"max_cycles", request.settings.core.max_cycles},
               {"status", result.status()},
               {"end", end_json(request, result)}};
  json.update(cost_json(request, result));
  json["memory"] = {{"l1i", cache_json(result.memory.l1i)},
                    {"l1d", cache_json(result.memory.l1d)},
                    {"l2", cache_json(result.memory.l2)},
                    {"dram_reads", result.memory.dram_reads},
                    {"dram_writes", result.memory.dram_writes}};
  for (const DeviceStats& device : result.devices) json["devices"].push_back(device_json(device));
  json["labels"] = labels_json(program);
  json["caveats"] = result.caveats;
  for (const std::string& reason : reasons_unchecked(result)) json["caveats"].push_back(reason);
  json["notes"] = run_notes(request, result);
  json["trusted"] = Json::array();
  for (const Trusted& part : result.trusted)
    json["trusted"].push_back({{"what", part.what}, {"instructions", part.instructions}});
  if (continues) {
    json["denials"] = Json::array();
    for (const auto& entry : tags.denials)
      json["denials"].push_back(denial_json(entry.second, request, result));
  }
  for (const Property property : kProperties) {
    if (result.findings)
      json["properties"][std::string(kPropertyKeys[property])] =
          finding_json((*result.findings)[property], program);
  }
  if (result.findings && request.policy->looks_beyond_the_stack())
    json["properties_are_about"] = "the stack alone";
  json["settings"] = settings_json(request.settings);
  return json;
}

}  // namespace pumpsim
