#include "pumpsim/testbench/prove/parts.hpp"

#include <fmt/format.h>

namespace pumpsim::proof {
namespace {

bool changes_values(const Policy& part) {
  return part.ever_zeroes() || !part.clauses(Opgroup::operand).empty();
}

}  // namespace

std::vector<size_t> parts_to_search(const Policy& policy) {
  std::vector<size_t> parts;
  for (size_t part = 0; part < policy.part_count(); ++part) {
    if (why_no_proof(policy, part).empty()) parts.push_back(part);
  }
  // The lead may still have a counterexample.
  return parts.empty() ? std::vector<size_t>{0} : parts;
}

std::string why_no_proof(const Policy& policy, size_t part) {
  const Policy& own = policy.part(part);
  if (own.looks_beyond_the_stack())
    return fmt::format("{} has marks or hooks, which the model lacks", own.name());
  if (own.uses_format_2()) {
    return fmt::format(
        "rules of {} use inputs, flags or variables of format 2, which the model lacks",
        own.name());
  }
  for (size_t other = 0; other < policy.part_count(); ++other) {
    if (other == part || !changes_values(policy.part(other))) continue;
    return fmt::format("only {} was modelled, and the zeros of {} may change what a program does",
                       own.name(), policy.part(other).name());
  }
  return "";
}

}  // namespace pumpsim::proof
