#include "pumpsim/testbench/campaign/auto_mutants.hpp"

#include <fmt/format.h>

#include <set>

#include "pumpsim/tagunit/lean_unit.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

using syntax::Condition;
using syntax::Rule;
using Parts = std::vector<std::shared_ptr<const Policy>>;

/// Each mutant is a whole policy, so together they take the square of its size.
constexpr size_t kMaxMutantBytes = 100'000'000;

void require_room_for_mutants(const Policy& policy) {
  size_t bytes = 0, parts = 0;
  for (const Rule& rule : policy.source().rules) {
    bytes += to_text(rule).size();
    parts += 1 + rule.conditions.size() + rule.updates.size();
  }
  for (const syntax::Pattern& pattern : policy.source().patterns) {
    for (const syntax::Term& alternative : pattern.alternatives)
      bytes += to_text(alternative).size();
  }
  if (bytes * parts <= kMaxMutantBytes) return;
  throw InputError(fmt::format(
      "{}: is too large to derive mutants from: its {} rules, conditions and updates times "
      "its {} bytes is over {}",
      policy.name(), parts, bytes, kMaxMutantBytes));
}

class Mutator {
 public:
  Mutator(const Parts& parts, size_t part)
      : parts_(parts), part_(part), source_(parts[part]->source()) {}

  std::vector<AutoMutant> run() {
    for (index_ = 0; index_ < source_.rules.size(); ++index_) {
      const Rule& rule = source_.rules[index_];
      if (rule.denial) {
        Rule changed = rule;
        changed.denial.reset();
        add(changed, "allow");
      } else {
        drop_comparisons(rule);
        drop_updates(rule);
      }
    }
    return std::move(mutants_);
  }

 private:
  /// The whole policy with that in the place of the part.
  std::shared_ptr<const Policy> with_part(const std::string& change, syntax::Policy source) const {
    if (parts_.size() == 1) return std::make_shared<Policy>(change, std::move(source));
    Parts parts = parts_;
    const std::string name = parts[part_]->name();
    parts[part_] = std::make_shared<Policy>(name, std::move(source));
    return Policy::composite(name + ":" + change, std::move(parts));
  }

  /// False if the changed rule is no rule, as when it uses a variable that nothing binds any more.
  bool add(const Rule& changed, const std::string& change) {
    syntax::Policy source = source_;
    source.rules[index_] = changed;
    try {
      auto policy = with_part(changed.name.name + ": " + change, std::move(source));
      if (policy->packing() != nullptr) require_fit_for_lean_unit(*policy);
      mutants_.push_back({std::move(policy), "replace " + to_text(changed)});
      return true;
    } catch (const InputError&) {
      return false;
    }
  }

  void drop_comparisons(const Rule& rule) {
    std::set<std::string> bound(fact::kNames.begin(), fact::kNames.end());
    for (size_t c = 0; c < rule.conditions.size(); ++c) {
      const Condition& condition = rule.conditions[c];
      Rule changed = rule;
      changed.conditions.erase(changed.conditions.begin() + c);
      const bool dropped = add(changed, fmt::format("drop '{}'", to_text(condition)));
      if (condition.kind != Condition::Kind::match) continue;

      // A variable that is already bound is a comparison too.
      std::set<std::string> named;
      for (const syntax::Term& tag : condition.objects) {
        for (const syntax::Term& field : tag.arguments) named.insert(field.name);
      }
      named.erase("_");
      for (const std::string& variable : named) {
        const bool is_operand = condition.subject.name.starts_with("rs");
        if (!bound.insert(variable).second && !(dropped && is_operand))
          ignore_variable(rule, c, variable);
      }
    }
  }

  void ignore_variable(Rule changed, size_t condition, const std::string& variable) {
    for (syntax::Term& tag : changed.conditions[condition].objects) {
      for (syntax::Term& field : tag.arguments) {
        if (field.name == variable) field.name = "_";
      }
    }
    add(changed,
        fmt::format("ignore {} in {}", variable, changed.conditions[condition].subject.name));
  }

  void drop_updates(const Rule& rule) {
    for (size_t u = 0; u < rule.updates.size(); ++u) {
      Rule changed = rule;
      changed.updates.erase(changed.updates.begin() + u);
      add(changed, fmt::format("drop '{}'", to_text(rule.updates[u])));
    }
  }

  const Parts& parts_;
  size_t part_;
  const syntax::Policy& source_;
  size_t index_ = 0;
  std::vector<AutoMutant> mutants_;
};

}  // namespace

std::vector<AutoMutant> derive_mutants(const Policy& policy) {
  require_room_for_mutants(policy);
  Parts parts;
  for (size_t part = 0; part < policy.part_count(); ++part)
    parts.push_back(std::make_shared<Policy>(policy.part(part)));
  std::vector<AutoMutant> mutants;
  for (size_t part = 0; part < parts.size(); ++part)
    std::ranges::move(Mutator(parts, part).run(), std::back_inserter(mutants));
  return mutants;
}

}  // namespace pumpsim
