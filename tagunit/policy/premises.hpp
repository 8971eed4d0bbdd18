#pragma once

#include <fmt/format.h>

#include <bitset>
#include <map>

#include "pumpsim/tagunit/policy/declarations.hpp"
#include "pumpsim/tagunit/policy/limits.hpp"
#include "pumpsim/tagunit/policy/policy.hpp"
#include "pumpsim/tlm/base/suggest.hpp"

/// The compiler's work on a rule's conditions and variables.
namespace pumpsim::compiling {

inline constexpr size_t kFieldCount = (input::kTagCount + 1) * kMaxTagFields;
/// A set of pairs of fields.
using FieldPairs = std::bitset<kFieldCount * kFieldCount>;

inline size_t pair_number(FieldRef left, FieldRef right) {
  const auto number = [](FieldRef field) { return field.input * kMaxTagFields + field.index; };
  return number(left) * kFieldCount + number(right);
}

inline bool is_format_2(const syntax::Term& term) {
  return term.place.file != nullptr && term.place.file->format >= syntax::kNewestFormat;
}

[[noreturn]] inline void too_many_clauses(const syntax::Rule& rule, Opgroup group) {
  rule.name.place.fail(fmt::format("the alternatives for '{}' multiply out to over {} cases",
                                   info(group).name, policy_limit::kClausesInOpgroup));
}

/// A rule's conditions with patterns expanded and variables numbered, which no opgroup affects.
struct Premises {
  struct Match {
    const syntax::Term* input;
    std::vector<Declarations::Alternative> alternatives;
  };
  struct Test {
    u32 left, right;
    u8 accepted;
    const syntax::Condition* condition;
  };

  Premises(const syntax::Rule& rule, Opgroup first_group, Declarations& declarations) {
    static const std::array kFacts = {syntax::Term{std::string(fact::kNames[0])},
                                      syntax::Term{std::string(fact::kNames[1])},
                                      syntax::Term{std::string(fact::kNames[2])}};
    static_assert(kFacts.size() == fact::kNames.size());
    static const std::map<std::string, u8> kRelations = {
        {"==", order::equal},  {"!=", order::less | order::greater},
        {"<", order::less},    {"<=", order::less | order::equal},
        {">", order::greater}, {">=", order::greater | order::equal}};
    for (const syntax::Term& name : kFacts) variables.number(name);
    static const std::array kExtraFacts = {syntax::Term{std::string(extra::kVariables[0].name)},
                                           syntax::Term{std::string(extra::kVariables[1].name)},
                                           syntax::Term{std::string(extra::kVariables[2].name)}};
    static_assert(kExtraFacts.size() == extra::kVariables.size());
    if (is_format_2(rule.name)) {
      for (const syntax::Term& name : kExtraFacts) variables.number(name);
    }
    for (const syntax::Condition& condition : rule.conditions) {
      if (condition.kind == syntax::Condition::Kind::match) {
        matches.push_back({&condition.subject, declarations.expand(condition.objects, variables)});
        cases *= matches.back().alternatives.size();
        if (cases > policy_limit::kClausesInOpgroup) too_many_clauses(rule, first_group);
      } else if (condition.kind == syntax::Condition::Kind::compare) {
        tests.push_back({variables.number(condition.subject),
                         variables.number(condition.objects[0]), kRelations.at(condition.relation),
                         &condition});
      } else {
        flags.push_back(&condition);
      }
    }
    reject_results_in_matches();
  }

  /// How many names all the cases have together.
  size_t names_in_cases() const {
    size_t names = (2 * tests.size() + flags.size()) * cases;
    for (const Match& match : matches) {
      for (const auto& alternative : match.alternatives) {
        size_t own = 2;  // The input and the tag.
        for (const auto& field : alternative.fields) own += field.size();
        names += own * (cases / match.alternatives.size());
      }
    }
    return names;
  }

  NameNumbers variables;  ///< The facts come first.
  std::vector<Match> matches;
  std::vector<Test> tests;
  std::vector<const syntax::Condition*> flags;
  size_t cases = 1;  ///< The ways to choose one alternative of each match.

 private:
  void reject_results_in_matches() const {
    for (const std::string_view word : {"root", "fresh"}) {
      const std::optional<u32> number = variables.find(word);
      if (number && is_matched(*number)) {
        variables.term(*number).place.fail(fmt::format("'{}' can only be used in a result", word));
      }
    }
  }

  bool is_matched(u32 variable) const {
    for (const Match& match : matches) {
      for (const auto& alternative : match.alternatives) {
        for (const auto& field : alternative.fields) {
          if (std::ranges::count(field, variable) != 0) return true;
        }
      }
    }
    return false;
  }
};

/// A clause under construction, with where each of its variables was first seen.
class Draft {
 public:
  explicit Draft(const NameNumbers& variables)
      : variables_(variables), bindings_(variables.size()) {}

  /// Forgets the last clause, in a time that does not grow with the number of variables.
  void restart(const Clause& blank) {
    clause = blank;
    ++generation_;
    tests_made_ = {};
    for (size_t f = 0; f < fact::kNames.size(); ++f) bind(f, {input::facts, static_cast<u8>(f)});
  }

  FieldRef variable(u32 number, const syntax::Term& term) const {
    if (!is_bound(number)) unbound(term);
    return bindings_[number].field;
  }

  FieldRef variable(const syntax::Term& term) const {
    if (!term.arguments.empty()) term.place.fail("expected a variable here");
    const std::optional<u32> number = variables_.find(term.name);
    if (!number) unbound(term);
    return variable(*number, term);
  }

  void bind(u32 number, FieldRef field) {
    if (!is_bound(number)) {
      bindings_[number] = {generation_, field};
    } else if (bindings_[number].field != field) {
      compare(bindings_[number].field, field, order::equal);
    }
  }

  void compare(FieldRef left, FieldRef right, u8 accepted) {
    if (right < left) {
      std::swap(left, right);
      accepted = (accepted & order::equal) | (accepted & order::less) << 2 | accepted >> 2;
    }
    u8& made = tests_made_[pair_number(left, right)];
    if ((made >> accepted & 1) == 0) clause.comparisons.push_back({left, right, accepted});
    made |= 1 << accepted;
  }

  Clause clause;

 private:
  struct Binding {
    u32 generation = 0;
    FieldRef field;
  };

  bool is_bound(u32 number) const { return bindings_[number].generation == generation_; }

  [[noreturn]] void unbound(const syntax::Term& term) const {
    std::vector<std::string> bound;
    for (u32 number = 0; number < variables_.size(); ++number) {
      if (is_bound(number)) bound.push_back(variables_.term(number).name);
    }
    std::ranges::sort(bound);
    term.place.fail(fmt::format("'{}' is no variable that every alternative of this rule binds{}",
                                term.name, did_you_mean(term.name, bound)));
  }

  const NameNumbers& variables_;
  std::vector<Binding> bindings_;
  u32 generation_ = 0;
  /// For each pair of fields, a bit for each relation: a repeated test would only slow lookups.
  std::array<u8, kFieldCount * kFieldCount> tests_made_{};
};

}  // namespace pumpsim::compiling
