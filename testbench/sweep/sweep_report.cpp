#include "pumpsim/testbench/sweep/sweep_report.hpp"

#include <fmt/format.h>

#include <boost/algorithm/string/replace.hpp>
#include <nlohmann/json.hpp>
#include <set>

#include "pumpsim/testbench/report/text.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/files.hpp"
#include "pumpsim/tlm/base/output_file.hpp"

// The page and Chart.js are part of the program, so that a report needs nothing installed.
asm(".pushsection .rodata\n"
    "pumpsim_report_page: .incbin \"" PUMPSIM_REPORT_PAGE
    "\"\n.byte 0\n"
    "pumpsim_chart_library: .incbin \"" PUMPSIM_CHART_LIBRARY
    "\"\n.byte 0\n"
    ".popsection");
extern "C" [[gnu::visibility("hidden")]] const char pumpsim_report_page[], pumpsim_chart_library[];

namespace pumpsim {
namespace {

/// "ClrC violated, CleI violated"; empty if every property holds or none was checked.
std::string verdicts_against(const Json& point) {
  std::vector<std::string> verdicts;
  for (const Property property : kProperties) {
    const Json::json_pointer verdict(
        fmt::format("/properties/{}/verdict", kPropertyKeys[property]));
    if (point.contains(verdict) && point[verdict] != verdict_name(Verdict::holds))
      verdicts.push_back(
          fmt::format("{} {}", kPropertyNames[property], point[verdict].get<std::string>()));
  }
  return fmt::format("{}", fmt::join(verdicts, ", "));
}

std::string message_of(const Json& point) {
  return point.contains("error") ? point["error"] : point.at("end").at("message");
}

bool fails_for_verdicts(const Json& point) {
  return point.at("status") == Status::violated || point.at("status") == Status::undecided;
}

std::string ending_of(const Json& point) {
  return fails_for_verdicts(point) ? message_of(point) + ", with " + verdicts_against(point)
                                   : message_of(point);
}

std::string file_name_of(const std::string& program) {
  return std::filesystem::path(program).filename();
}

/// What follows the program in a point's name.
std::string choices_of(const Json& point) {
  std::string text = " " + point.at("policy").get<std::string>();
  const Json varied = point.value("varied", Json::object());
  for (const auto& choice : varied.items())
    text += fmt::format(" {}={}", choice.key(), choice.value().get<std::string>());
  return text;
}

std::vector<std::string> caveats_of(const Json& point) {
  return point.value("caveats", std::vector<std::string>());
}

std::vector<std::string> notes_of(const Json& point) {
  return point.value("notes", std::vector<std::string>());
}

/// One line of the CSV and one record of the page, without the varied settings.
Json flat_figures(const Json& point, bool with_devices) {
  constexpr std::array<std::pair<const char*, const char*>, 11> kColumns = {{
      {"instructions", "/instructions"},
      {"cycles", "/cycles"},
      {"baseline_cycles", "/baseline_cycles"},
      {"overhead_percent", "/overhead_percent"},
      {"lookups", "/rule_cache/lookups"},
      {"l1_misses", "/rule_cache/l1_misses"},
      {"handler_calls", "/rule_cache/handler_calls"},
      {"handler_cycles", "/tag_stalls/handler"},
      {"l2_lookup_cycles", "/tag_stalls/l2_lookups"},
      {"micro_op_cycles", "/tag_stalls/micro_ops"},
      {"tag_memory_cycles", "/tag_stalls/tag_memory"},
  }};
  Json row = {
      {"program", point.at("program")}, {"policy", point.at("policy")},
      {"core", point.at("core")},       {"status", point.at("status")},
      {"end", ending_of(point)},        {"measured", point.contains("region") ? "region" : "run"}};
  const Json& part = measured_part(point);
  for (const auto& [column, path] : kColumns) {
    const Json::json_pointer pointer(path);
    row[column] = part.contains(pointer) ? part[pointer] : Json();
  }
  row["rule_storage_bits"] = point.value("rule_storage_bits", Json());
  if (with_devices) row["added_device_delay"] = part.value("added_device_delay", 0);
  return row;
}

bool has_devices(const Json& sweep) {
  return std::ranges::any_of(sweep.at("points"), [](const Json& point) {
    return !point.value("devices", Json::array()).empty();
  });
}

std::string csv_field(const Json& value) {
  if (!value.is_string()) return value.is_null() ? "" : value.dump();
  std::string text = value;
  // A spreadsheet would run such a name as a formula.
  if (text.find_first_of("=+-@\t\r") == 0) text.insert(0, "'");
  if (text.find_first_of(",\"\r\n") == std::string::npos) return text;
  return '"' + boost::replace_all_copy(text, "\"", "\"\"") + '"';
}

std::string sweep_csv(const Json& sweep) {
  std::string csv;
  const bool with_devices = has_devices(sweep), with_names = has_listed_points(sweep);
  for (const Json& point : sweep.at("points")) {
    Json row = flat_figures(point, with_devices);
    row["config"] = point.at("varied").value("config", "");
    row.update(point.at("settings"));
    row["caveats"] = fmt::format("{}", fmt::join(caveats_of(point), "; "));
    row["notes"] = fmt::format("{}", fmt::join(notes_of(point), "; "));
    if (with_names) row["name"] = point.value("name", file_name_of(point.at("program")));
    std::vector<std::string> names, fields;
    for (const auto& column : row.items()) {
      names.push_back(csv_field(column.key()));
      fields.push_back(csv_field(column.value()));
    }
    if (csv.empty()) csv = fmt::format("{}\n", fmt::join(names, ","));
    csv += fmt::format("{}\n", fmt::join(fields, ","));
  }
  return csv;
}

std::string sweep_html(const Json& sweep) {
  Json data = {{"version", sweep.at("version")}, {"points", Json::array()}};
  const bool with_devices = has_devices(sweep);
  for (const Json& point : sweep.at("points")) {
    Json& row = data["points"].emplace_back(flat_figures(point, with_devices));
    row["varied"] = point.at("varied");
    row["caveats"] = caveats_of(point);
    row["notes"] = notes_of(point);
    if (point.contains("name")) row["name"] = point["name"];
    row["entries"] = point.at("settings").at("rules.l1.entries");
  }
  // With no '<' in it, no name can end the script element that holds the data.
  const std::string text = data.dump(-1, ' ', false, Json::error_handler_t::replace);
  std::string page = pumpsim_report_page;
  boost::replace_last(page, "@DATA@", boost::replace_all_copy(text, "<", "\\u003c"));
  boost::replace_first(page, "/* @CHART_LIBRARY@ */", std::string_view(pumpsim_chart_library));
  return page;
}

}  // namespace

const Json& measured_part(const Json& point) {
  return point.contains("region") ? point["region"] : point;
}

bool has_listed_points(const Json& sweep) {
  return std::ranges::any_of(sweep.at("points"),
                             [](const Json& point) { return point.contains("name"); });
}

std::string point_name(const Json& point) {
  return point.value("name", file_name_of(point.at("program"))) + choices_of(point);
}

std::vector<std::string> point_names(const Json& result) {
  if (!result.contains("points")) return {point_name(result)};
  auto programs = result.value("programs", std::set<std::string>());
  for (const Json& point : result["points"])
    programs.insert(point.at("program").get<std::string>());
  std::map<std::string, unsigned> uses;
  for (const std::string& program : programs) ++uses[file_name_of(program)];
  std::vector<std::string> names;
  for (const Json& point : result["points"]) {
    const std::string program = point["program"];
    names.push_back(!point.contains("name") && uses[file_name_of(program)] > 1
                        ? program + choices_of(point)
                        : point_name(point));
  }
  return names;
}

Status sweep_status(const Json& sweep) {
  for (const Status status : {Status::mismatch, Status::violated, Status::bad_input,
                              Status::failstop, Status::failed, Status::limit, Status::undecided}) {
    for (const Json& point : sweep.at("points")) {
      if (point.at("status") == status) return status;
    }
  }
  return Status::ok;
}

std::vector<TestCase> sweep_test_cases(const Json& sweep) {
  std::vector<TestCase> cases;
  for (const std::string& name : point_names(sweep)) {
    const Json& point = sweep.at("points").at(cases.size());
    const bool passed = point.at("status") == Status::ok;
    cases.push_back({name, passed ? TestCase::Outcome::passed : TestCase::Outcome::failed,
                     fails_for_verdicts(point)
                         ? verdicts_against(point) + "\nThe run ended: " + message_of(point)
                         : message_of(point)});
    for (const std::string& note : notes_of(point)) cases.back().message += "\n" + note;
  }
  return cases;
}

std::string sweep_text(const Json& sweep) {
  constexpr std::string_view kLine = "{:>10} {:>15} {:>12} {:>13}  {}{}\n";
  std::string text =
      fmt::format(kLine, "overhead", "cycles", "L1 misses", "handler calls", "point", "");
  const std::vector<std::string> names = point_names(sweep);
  for (size_t i = 0; i < names.size(); ++i) {
    const Json& point = sweep.at("points")[i];
    const Json row = flat_figures(point, false);
    const auto count = [&](const char* name) {
      return row[name].is_null() ? "-" : grouped(row[name]);
    };
    const Json& overhead = row["overhead_percent"];
    const std::string remark = row["status"] == Status::ok ? "" : ": " + ending_of(point);
    text += fmt::format(
        kLine, overhead.is_null() ? "-" : fmt::format("{:+.2f}%", overhead.get<double>()),
        count("cycles"), count("l1_misses"), count("handler_calls"), names[i], remark);
    for (const std::string& caveat : caveats_of(point))
      text += fmt::format("{:>10}  {}\n", "caveat", caveat);
    for (const std::string& note : notes_of(point))
      text += fmt::format("{:>10}  {}\n", "note", note);
  }
  return text;
}

void write_sweep_files(const std::filesystem::path& folder, const Json& sweep) {
  const std::string csv = sweep_csv(sweep);
  const std::string html = sweep_html(sweep);
  make_folder(folder);
  write_all({[&] { write_file(folder / kSweepFiles[0], json_text(sweep)); },
             [&] { write_file(folder / kSweepFiles[1], csv); },
             [&] { write_file(folder / kSweepFiles[2], html); }});
}

}  // namespace pumpsim
