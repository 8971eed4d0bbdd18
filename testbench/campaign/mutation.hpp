#pragma once

#include <string>
#include <vector>

#include "pumpsim/testbench/platform/run.hpp"
#include "pumpsim/testbench/report/run_report.hpp"

namespace pumpsim {

/// One line of the mutation table: a broken policy, and what it should be caught violating.
struct MutantRow {
  struct PaperFigures {
    double tests;
    double seconds;
  };

  std::shared_ptr<const Policy> policy;
  std::string aim = "any";  ///< Or "integrity" (ClrI), or "confidentiality" (ClrC or CleI).
  std::optional<PaperFigures> paper{};
  std::string replacement{};  ///< For a derived mutant: its changed rule.

  PerProperty<bool> properties() const;
};

/// The rows of the paper's table, then the other shipped mutants.
std::vector<MutantRow> named_mutant_rows();
/// Each of those in a composite with `others`. The lean unit's can be in none, and are left out.
std::vector<MutantRow> named_mutant_rows_with(const std::string& others);

/// Sums up one row's hunts, each of which is the JSON of one seed's search.
Json summarise_row(const MutantRow& row, const std::vector<Json>& hunts);

/// The result that one unsharded `mutants` would have given. `shards` has each index once, and
/// `files` name them in messages. Throws InputError.
Json merge_mutants(const std::vector<Json>& shards, const std::vector<std::string>& files);

/// With its aim, if it has one.
std::string mutant_row_name(const Json& row);
/// Of the column of names in a table of these rows.
size_t mutant_name_width(const Json& rows);

/// Of a whole result.
Status mutants_status(const Json& result);
std::string mutants_text(const Json& rows);
std::vector<TestCase> mutant_test_cases(const Json& rows);

}  // namespace pumpsim
