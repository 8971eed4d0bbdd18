#include "pumpsim/testbench/campaign/mutation.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <set>

#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/testbench/campaign/shard.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

struct PaperRow {
  const char* policy;
  const char* aim;
  MutantRow::PaperFigures figures;
};

/// The mutation table of Anderson et al., "Formalizing Stack Safety as a Security Property", CSF
/// 2023.
constexpr std::array<PaperRow, 9> kPaperRows = {{
    {"di:load-no-check", "confidentiality", {13.3, 24.2}},
    {"di:store-no-check", "integrity", {26, 26.9}},
    {"di:header-no-init", "integrity", {76.3, 69.5}},
    {"ltc:per-depth-tag", "integrity", {82, 10.5}},
    {"ltc:per-depth-tag", "confidentiality", {88, 16.85}},
    {"ltc:load-no-check", "integrity", {34.3, 8.82}},
    {"ltc:load-no-check", "confidentiality", {127, 22.55}},
    {"ltc:store-no-update", "integrity", {101, 6.96}},
    {"ltc:store-no-update", "confidentiality", {11, 17.34}},
}};

bool found_a_mismatch(const Json& row) {
  return std::count(row.at("found").begin(), row.at("found").end(), "mismatch") != 0;
}

}  // namespace

PerProperty<bool> MutantRow::properties() const {
  const bool any = aim == "any";
  const bool secrecy = any || aim == "confidentiality";
  return {{any, any || aim == "integrity", secrecy, any, secrecy}};
}

std::vector<MutantRow> named_mutant_rows() {
  std::vector<MutantRow> rows;
  rows.reserve(kPaperRows.size());
  for (const PaperRow& row : kPaperRows)
    rows.push_back({load_policy(row.policy), row.aim, row.figures});
  for (const std::string& name : shipped_policies()) {
    const bool listed =
        std::ranges::any_of(kPaperRows, [&](const PaperRow& row) { return name == row.policy; });
    if (name.find(':') != std::string::npos && !listed) rows.push_back({load_policy(name)});
  }
  return rows;
}

std::vector<MutantRow> named_mutant_rows_with(const std::string& others) {
  std::vector<MutantRow> rows = named_mutant_rows();
  std::erase_if(rows, [](const MutantRow& row) { return row.policy->packing() != nullptr; });
  const auto beside = load_policy(others);
  for (MutantRow& row : rows) {
    std::vector parts = {row.policy};
    for (size_t i = 0; i < beside->part_count(); ++i) parts.emplace_back(beside, &beside->part(i));
    row.policy = Policy::composite(row.policy->name() + "+" + others, std::move(parts));
  }
  return rows;
}

Json summarise_row(const MutantRow& row, const std::vector<Json>& hunts) {
  std::set<std::string> properties;
  std::vector<u64> sizes;
  u64 killed = 0;
  Json summary = {{"mutant", row.policy->name()}, {"aim", row.aim}, {"seeds", hunts.size()}};
  for (const Json& hunt : hunts) {
    killed += hunt.at("killed").get<bool>() ? 1 : 0;
    for (const Json& property : hunt.at("found")) properties.insert(property);
    if (hunt.contains("size")) sizes.push_back(hunt.at("size"));
    if (hunt.contains("elf")) summary["elf"] = hunt.at("elf");
  }
  for (const std::string key : {"tests", "instructions", "milliseconds"}) {
    double sum = 0;
    for (const Json& hunt : hunts) sum += hunt.at(key).get<double>();
    summary["mean_" + key] = sum / hunts.size();
  }
  std::ranges::sort(sizes);
  summary.update(
      {{"killed", killed},
       {"survived", killed < hunts.size()},
       {"found", properties},
       {"median_counterexample", sizes.empty() ? Json() : Json(sizes[sizes.size() / 2])}});
  if (row.paper)
    summary["paper"] = {{"mean_tests", row.paper->tests}, {"mean_seconds", row.paper->seconds}};
  if (!row.replacement.empty()) summary["rule"] = row.replacement;
  return summary;
}

Json merge_mutants(const std::vector<Json>& shards, const std::vector<std::string>& files) {
  constexpr std::array kCampaign = {"policy", "mutants_digest", "mutants_asked", "core",
                                    "seed",   "seeds",          "tests_asked",   "settings"};
  for (const Json& shard : shards) {
    if (shard.contains("proof") != shards[0].contains("proof"))
      throw InputError("the shards are of different campaigns: only some had --prove");
  }
  require_same(shards, kCampaign, "campaigns");
  if (shards[0].contains("proof")) require_same(shards, std::array{"proof"}, "campaigns");
  Json merged = shards[0];
  std::map<u64, const Json*> rows;
  for (size_t i = 0; i < shards.size(); ++i) {
    const Shard shard{shards[i].at("shard").at("index"), shards[i].at("shard").at("count")};
    const Json& own = shards[i].at("mutants");
    const u64 expected = shard.share_of(merged.at("mutants_asked"));
    const bool is_interrupted = shards[i].at("interrupted");
    if (is_interrupted) merged["interrupted"] = true;
    if (own.size() > expected || (own.size() < expected && !is_interrupted))
      throw InputError(fmt::format("{}: is damaged: it has {} mutants, not {}", files.at(i),
                                   own.size(), expected));
    for (u64 row = 0; row < own.size(); ++row) {
      const u64 index = shard.index + row * shard.count;
      if (own.at(row).at("index") != index)
        throw InputError(fmt::format("{}: is damaged: mutant {} is missing", files.at(i), index));
      rows[index] = &own[row];
    }
  }
  merged["shard"] = {{"index", 0}, {"count", 1}};
  merged["mutants"] = Json::array();
  for (const auto& entry : rows) merged["mutants"].push_back(*entry.second);
  return merged;
}

std::string mutant_row_name(const Json& row) {
  const std::string name = row.at("mutant");
  return row.at("aim") == "any" ? name
                                : fmt::format("{} ({})", name, row.at("aim").get<std::string>());
}

size_t mutant_name_width(const Json& rows) {
  constexpr size_t kMaxNameWidth = 200;
  size_t width = 0;
  for (const Json& row : rows)
    width = std::max(width, std::min(mutant_row_name(row).size(), kMaxNameWidth));
  return width;
}

Status mutants_status(const Json& result) {
  const Json& rows = result.at("mutants");
  if (std::any_of(rows.begin(), rows.end(), found_a_mismatch)) return Status::mismatch;
  if (std::any_of(rows.begin(), rows.end(),
                  [](const Json& row) { return row.at("survived").get<bool>(); }))
    return Status::violated;
  const bool is_inconclusive = std::any_of(rows.begin(), rows.end(), [](const Json& row) {
    return row.value("verdict", "") == "inconclusive";
  });
  return is_inconclusive || result.at("interrupted") ? Status::limit : Status::ok;
}

std::string mutants_text(const Json& rows) {
  const size_t width = mutant_name_width(rows);
  const auto line = [&](const auto&... cells) {
    return fmt::format("{:<{}} {:>7} {:>8} {:>6} {:>8} {:>8} {:>7} {:>5}  {}\n", cells...);
  };
  std::string text =
      line("mutant", width, "killed", "tests", "paper", "instr.", "ms", "paper s", "size", "found");
  std::string survivors;
  for (const Json& row : rows) {
    const auto paper = [&](const char* key) {
      return row.contains("paper") ? fmt::format("{:g}", row.at("paper").at(key).get<double>())
                                   : "";
    };
    const auto mean = [&](const char* key, int digits) {
      return fmt::format("{:.{}f}", row.at(key).get<double>(), digits);
    };
    const Json& size = row.at("median_counterexample");
    text +=
        line(mutant_row_name(row), width,
             fmt::format("{}/{}", row.at("killed").get<u64>(), row.at("seeds").get<u64>()),
             mean("mean_tests", 1), paper("mean_tests"), mean("mean_instructions", 0),
             mean("mean_milliseconds", 1), paper("mean_seconds"), size.is_null() ? "" : size.dump(),
             fmt::format("{}", fmt::join(row.at("found").get<std::vector<std::string>>(), " ")));
    if (row.at("survived")) survivors += "  " + mutant_row_name(row) + "\n";
  }
  text +=
      "\nTests, instructions and milliseconds to the first failure are means over the seeds;\nsize "
      "is the median length of the shrunk counterexample.\n";
  return text + (survivors.empty() ? "Every mutant was killed.\n" : "Survivors:\n" + survivors);
}

std::vector<TestCase> mutant_test_cases(const Json& rows) {
  std::vector<TestCase> cases;
  for (const Json& row : rows) {
    const bool failed = row.at("survived") || found_a_mismatch(row);
    cases.push_back({mutant_row_name(row),
                     failed ? TestCase::Outcome::failed : TestCase::Outcome::passed,
                     found_a_mismatch(row) ? "the hardware model and the reference disagree"
                                           : "the mutant survived"});
  }
  return cases;
}

}  // namespace pumpsim
