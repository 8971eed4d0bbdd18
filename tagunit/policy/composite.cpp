// The part of Policy that puts several policies together.

#include <fmt/format.h>

#include <filesystem>

#include "pumpsim/tagunit/policy/limits.hpp"
#include "pumpsim/tagunit/policy/policy.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

using Parts = std::vector<std::shared_ptr<const Policy>>;

/// The highest leads. A redo is cheapest if the first part asks for it, and the monitor
/// and the generator look first at the part that knows most about frames.
size_t claim_to_lead(const Policy& policy) {
  if (const size_t cases = policy.clauses(Opgroup::operand).size(); cases != 0) return 2 + cases;
  if (policy.ever_zeroes()) return 2;
  return std::ranges::any_of(kOpgroups,
                             [&](const OpgroupInfo& row) {
                               return row.may_defer && !policy.clauses(row.group).empty();
                             })
             ? 1
             : 0;
}

bool are_the_same(const Policy& one, const Policy& other) {
  const auto &file = one.source().start.file, &other_file = other.source().start.file;
  std::error_code ignored;
  return one.name() == other.name() ||
         (file != nullptr && other_file != nullptr &&
          std::filesystem::equivalent(file->name, other_file->name, ignored));
}

void require_compatible(const std::string& name, const Parts& parts) {
  const auto refuse = [&](const std::string& why) {
    throw InputError(fmt::format("the policy '{}' {}", name, why));
  };
  if (parts.empty() || parts.size() > policy_limit::kParts)
    refuse(fmt::format("must have from 1 to {} parts", policy_limit::kParts));
  for (size_t i = 0; i < parts.size(); ++i) {
    const Policy& part = *parts[i];
    if (part.part_count() != 1) refuse("has a part that is itself a composite");
    if (part.packing() != nullptr) {
      refuse(fmt::format(
          "has the part '{}', which is packed for the lean unit, and that runs only one policy",
          part.name()));
    }
    for (size_t j = 0; j < i; ++j) {
      if (are_the_same(*parts[j], part)) refuse(fmt::format("names '{}' twice", part.name()));
    }
  }
}

}  // namespace

std::shared_ptr<const Policy> Policy::composite(std::string name, Parts parts) {
  require_compatible(name, parts);
  std::vector<std::string> abouts;
  for (const auto& part : parts) abouts.push_back(part->name() + ": " + part->source().about);
  const auto lead =
      std::ranges::max_element(parts, {}, [](const auto& part) { return claim_to_lead(*part); });
  std::rotate(parts.begin(), lead, lead + 1);

  auto whole = std::make_shared<Policy>(*parts.front());
  whole->name_ = std::move(name);
  syntax::Policy& source = whole->source_;
  source.about = fmt::format("{}", fmt::join(abouts, "; "));
  source.suggestion.reset();
  source.rules.clear();
  source.settings.clear();
  whole->warnings_.clear();
  for (const auto& part : parts) {
    for (syntax::Rule rule : part->source().rules) {
      rule.name.name = part->name() + ":" + rule.name.name;
      source.rules.push_back(std::move(rule));
    }
    std::ranges::copy(part->source().settings, std::back_inserter(source.settings));
    std::ranges::copy(part->warnings(), std::back_inserter(whole->warnings_));
  }
  whole->parts_ = std::move(parts);
  return whole;
}

size_t Policy::first_rule(size_t part) const {
  size_t rules = 0;
  for (size_t i = 0; i < part; ++i) rules += parts_.at(i)->source().rules.size();
  return rules;
}

bool Policy::looks_beyond_the_stack() const {
  const auto does = [](const Policy& one) { return !one.marks_.empty() || !one.hooks_.empty(); };
  return does(*this) || std::ranges::any_of(parts_, [&](const auto& part) { return does(*part); });
}

const Action& Policy::evaluate_in_part(const Query& query) const {
  return parts_[query.part]->evaluate(query);
}

}  // namespace pumpsim
