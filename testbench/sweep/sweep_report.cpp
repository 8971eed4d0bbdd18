#include "pumpsim/testbench/sweep/sweep_report.hpp"

#include <fmt/format.h>

#include <boost/algorithm/string/replace.hpp>
#include <nlohmann/json.hpp>
#include <set>
#include <utility>

#include "pumpsim/testbench/report/text.hpp"
#include "pumpsim/testbench/sweep/design_summary.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/files.hpp"
#include "pumpsim/tlm/base/output_file.hpp"

// The page and Chart.js are part of the program, so that a report needs nothing installed.
asm(".pushsection .rodata\n"
    "pumpsim_report_page: .incbin \"" PUMPSIM_REPORT_PAGE
    ".html\"\n.byte 0\n"
    "pumpsim_report_scripts: .incbin \"" PUMPSIM_REPORT_PAGE
    "_charts.js\"\n.incbin \"" PUMPSIM_REPORT_PAGE
    "_designs.js\"\n.byte 0\n"
    "pumpsim_chart_library: .incbin \"" PUMPSIM_CHART_LIBRARY
    "\"\n.byte 0\n"
    ".popsection");
extern "C" [[gnu::visibility("hidden")]] const char pumpsim_report_page[], pumpsim_report_scripts[],
    pumpsim_chart_library[];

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

/// Before the first row it puts the names of the columns.
void add_csv_row(std::string& csv, const Json& row) {
  std::vector<std::string> names, fields;
  for (const auto& column : row.items()) {
    names.push_back(csv_field(column.key()));
    fields.push_back(csv_field(column.value()));
  }
  if (csv.empty()) csv = fmt::format("{}\n", fmt::join(names, ","));
  csv += fmt::format("{}\n", fmt::join(fields, ","));
}

std::string joined(const Json& texts, std::string_view separator) {
  return fmt::format("{}", fmt::join(texts.get<std::vector<std::string>>(), separator));
}

/// Of a point or a design. An empty `uncharged` must always mean that every cost is charged.
Json budget_columns(const Json& owner) {
  const Json budget = owner.value("budget", Json());
  Json columns;
  for (const char* key : kBudgetFigures) columns[key] = budget.is_null() ? Json() : budget.at(key);
  columns["uncharged"] = budget.is_null() ? "not recorded" : joined(budget.at("uncharged"), "; ");
  return columns;
}

/// The parts of the overhead that the JSON leaves out when they are zero.
Json further_stall_columns(const Json& point) {
  constexpr std::array<std::pair<const char*, const char*>, 5> kColumns = {{
      {"label_cycles", "labels"},
      {"frame_stack_cycles", "frame_stack"},
      {"zeroing_cycles", "zeroing"},
      {"sweep_cycles", "sweeps"},
      {"verdict_wait_cycles", "verdict_waits"},
  }};
  const Json stalls = measured_part(point).value("tag_stalls", Json());
  Json columns;
  for (const auto& [column, key] : kColumns)
    columns[column] = stalls.is_null() ? Json() : stalls.value(key, Json(0));
  return columns;
}

/// An ideal cache misses once for each key, and a profile counts those misses in any cache. A
/// region's leave out the keys that came before it.
Json distinct_keys(const Json& point) {
  const Json cache = measured_part(point).value("rule_cache", Json::object());
  const bool is_ideal = point.at("settings").value("rules.ideal", false);
  return cache.value(is_ideal ? "l1_misses" : "compulsory", Json());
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
    row.update(further_stall_columns(point));
    row.update(budget_columns(point));
    row["distinct_keys"] = distinct_keys(point);
    add_csv_row(csv, row);
  }
  return csv;
}

std::string summary_csv(const Json& designs) {
  Json no_choices = Json::object();
  for (const Json& design : designs) no_choices.update(design["varied"]);
  for (Json& choice : no_choices) choice = "";
  std::string csv;
  for (const Json& design : designs) {
    Json row = {{"policy", design["policy"]}};
    row.update(no_choices);
    row.update(design["varied"]);
    row["programs"] = design["programs"];
    row["failed"] = joined(design["failed"], "; ");
    row["with_caveats"] = design["with_caveats"];
    const Json& overhead = design["overhead_percent"];
    for (const char* key : kOverheadStatistics)
      row[fmt::format("{}_percent", key)] = overhead.is_null() ? Json() : overhead[key];
    for (const char* key : {"worst_program", "rule_storage_bits"}) row[key] = design[key];
    row.update(budget_columns(design));
    add_csv_row(csv, row);
  }
  return csv;
}

std::string signed_percent(const Json& overhead) {
  return overhead.is_null() ? "-" : fmt::format("{:+.2f}%", overhead.get<double>());
}

/// Without the setting that would charge for each cost.
std::string uncharged_text(const Json& budget) {
  if (budget.is_null()) return "not recorded";
  std::vector<std::string> costs = budget.at("uncharged");
  for (std::string& cost : costs) cost = cost.substr(0, cost.find(" ("));
  return fmt::format("{}", fmt::join(costs, ", "));
}

std::string summary_text(const Json& designs) {
  constexpr std::string_view kLine = "{:>10} {:>15} {:>12} {:>13} {}{}\n";
  std::string text = fmt::format(kLine, "mean", "median", "geomean", "worst", " design", "");
  std::string uncharged_above;
  for (const Json& design : designs) {
    const Json& overhead = design["overhead_percent"];
    const auto figure = [&](const char* key) {
      return signed_percent(overhead.is_null() ? Json() : overhead[key]);
    };
    std::string remark =
        overhead.is_null()
            ? ": no summary, for want of " + joined(design["failed"], ", ")
            : fmt::format(": worst on {}", design["worst_program"].get<std::string>());
    if (design["with_caveats"] != 0) remark += "; has caveats";
    text += fmt::format(kLine, figure("mean"), figure("median"), figure("geometric_mean"),
                        figure("worst"), choices_of(design), remark);
    const std::string uncharged = overhead.is_null() ? "" : uncharged_text(design["budget"]);
    const bool repeats = std::exchange(uncharged_above, uncharged) == uncharged;
    if (!uncharged.empty())
      text += fmt::format("{:>10}  {}\n", "uncharged", repeats ? "as above" : uncharged);
  }
  return text;
}

std::string sweep_html(const Json& sweep, const Json& designs) {
  Json data = {{"version", sweep.at("version")}, {"designs", designs}, {"points", Json::array()}};
  const bool with_devices = has_devices(sweep);
  for (const Json& point : sweep.at("points")) {
    Json& row = data["points"].emplace_back(flat_figures(point, false));
    row["parts"] = measured_part(point).value("tag_stalls", Json::object());
    if (with_devices) row["parts"]["devices"] = measured_part(point).value("added_device_delay", 0);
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
  boost::replace_first(page, "/* @REPORT_SCRIPTS@ */", std::string_view(pumpsim_report_scripts));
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
  std::vector<std::string> names = program_names(result);
  for (size_t i = 0; i < names.size(); ++i) names[i] += choices_of(result["points"][i]);
  return names;
}

std::vector<std::string> program_names(const Json& sweep) {
  auto programs = sweep.value("programs", std::set<std::string>());
  for (const Json& point : sweep.at("points"))
    programs.insert(point.at("program").get<std::string>());
  std::map<std::string, unsigned> uses;
  for (const std::string& program : programs) ++uses[file_name_of(program)];
  std::vector<std::string> names;
  for (const Json& point : sweep["points"]) {
    const std::string program = point["program"], file = file_name_of(program);
    names.push_back(point.value("name", uses[file] > 1 ? program : file));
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
    const std::string remark = row["status"] == Status::ok ? "" : ": " + ending_of(point);
    text += fmt::format(kLine, signed_percent(row["overhead_percent"]), count("cycles"),
                        count("l1_misses"), count("handler_calls"), names[i], remark);
    for (const std::string& caveat : caveats_of(point))
      text += fmt::format("{:>10}  {}\n", "caveat", caveat);
    for (const std::string& note : notes_of(point))
      text += fmt::format("{:>10}  {}\n", "note", note);
  }
  // With one program, the summaries would only repeat the points.
  if (sweep.contains("designs") && sweep["designs"].size() < names.size())
    text += "\n" + summary_text(sweep["designs"]);
  return text;
}

void write_sweep_files(const std::filesystem::path& folder, const Json& sweep) {
  const std::string csv = sweep_csv(sweep);
  const Json designs = design_summaries(sweep);
  const std::string html = sweep_html(sweep, designs);
  make_folder(folder);
  write_all({[&] { write_file(folder / kSweepFiles[0], json_text(sweep)); },
             [&] { write_file(folder / kSweepFiles[1], csv); },
             [&] { write_file(folder / kSweepFiles[2], html); },
             [&] { write_file(folder / kSweepFiles[3], summary_csv(designs)); }});
}

}  // namespace pumpsim
