#include "pumpsim/tagunit/policy/policy.hpp"

#include <fmt/format.h>

#include <map>

#include "pumpsim/tagunit/policy/compiler.hpp"
#include "pumpsim/tagunit/policy/reachability.hpp"

namespace pumpsim {

namespace {

/// No start tag has this colour, so it can stand for `top` until that is known.
constexpr u32 kTopPlaceholder = ~0U;
static_assert(kTopPlaceholder != kRootColour);

/// About a second's search for unreachable rules.
constexpr i64 kReachabilityEffort = i64{1} << 29;

std::vector<Comparison> comparators_of(const std::vector<Clause>& clauses) {
  std::map<std::pair<FieldRef, FieldRef>, bool> tests_age;
  for (const Clause& clause : clauses) {
    for (const Comparison& test : clause.comparisons) {
      tests_age[{test.left, test.right}] |=
          ((test.accepted & order::less) != 0) != ((test.accepted & order::greater) != 0);
    }
  }
  std::vector<Comparison> comparators;
  comparators.reserve(tests_age.size());
  for (const auto& [pair, by_age] : tests_age)
    comparators.push_back({pair.first, pair.second, by_age ? order::any : order::equal});
  return comparators;
}

bool draws_a_colour(const Action& action) {
  const auto is_fresh = [](const Selector& selector) {
    return selector.kind == Selector::Kind::fresh || selector.kind == Selector::Kind::next_fresh;
  };
  const auto draws = [&](const std::optional<TagTemplate>& result) {
    return result && std::ranges::any_of(result->fields, is_fresh);
  };
  return draws(action.pc) || draws(action.reg) || draws(action.mem);
}

bool uses_register_fact(const Clause& clause) {
  return clause.uses({input::facts, fact::register_});
}

}  // namespace

bool Clause::uses(FieldRef field) const {
  const auto copies = [&](const std::optional<TagTemplate>& result) {
    return result && std::ranges::count(result->fields, field, &Selector::source) != 0;
  };
  return copies(action.pc) || copies(action.reg) || copies(action.mem) ||
         std::ranges::any_of(comparisons, [&](const Comparison& test) {
           return test.left == field || test.right == field;
         });
}

Policy::Policy(std::string name, syntax::Policy source)
    : name_(std::move(name)), source_(std::move(source)), warnings_(source_.warnings) {
  CompiledRules compiled = compile_rules(source_);
  start_tags_ = compile_start_tags(source_, kTopPlaceholder);
  packing_ = compile_packing(source_);
  marks_ = compile_marks(source_);
  hooks_ = compile_hooks(source_);
  uses_format_2_ = !marks_.empty() || !hooks_.empty();
  for (size_t kind = 0; kind < source_.tags.size(); ++kind)
    field_counts_[kind] = source_.tags[kind].arguments.size();
  // To shadow an inherited rule is the point of an extension.
  std::vector<bool> unreachable(source_.rules.size());
  for (size_t r = 0; r < unreachable.size(); ++r)
    unreachable[r] = source_.rules[r].name.place.file == source_.start.file;
  i64 effort = kReachabilityEffort;
  for (unsigned g = 0; g < kOpgroupCount; ++g) {
    Group& group = groups_[g];
    group.clauses = std::move(compiled[g]);
    group.comparators = comparators_of(group.clauses);
    group.names_register = std::ranges::any_of(group.clauses, uses_register_fact);
    clear_reachable_rules(group.clauses, source_.tags.size(), unreachable, effort);
    group.admits.resize((group.clauses.size() + 63) / 64);
    for (size_t c = 0; c < group.clauses.size(); ++c) {
      const Clause& clause = group.clauses[c];
      ever_zeroes_ |= clause.action.zeroes;
      if (draws_a_colour(clause.action)) drawing_groups_.add(Opgroup(g));
      group.extras |= clause.extras;
      uses_format_2_ |= clause.extras != 0;
      group.flags_tested |= clause.flags_set | clause.flags_clear;
      for (unsigned port = 0; port < input::kTagCount; ++port) {
        for (unsigned kind = 0; kind < source_.tags.size(); ++kind) {
          group.admits[c / 64][port][kind] |= u64{clause.kinds[port] >> kind & 1} << c % 64;
        }
      }
    }
  }
  // The monitor relies on this: what is zeroed must not depend on values that it does not follow.
  if (ever_zeroes_ && !hooks_.empty()) {
    source_.hooks[0].moment.place.fail(
        "a policy that zeroes cannot have hooks; put them in a policy of their own, and join the "
        "two with '+'");
  }
  for (const Clause& clause : clauses(Opgroup::compute)) {
    if (ever_zeroes_ && ((clause.flags_set | clause.flags_clear) & extra::passes) != 0)
      source_.rules[clause.action.rule].name.place.fail(
          "a policy that zeroes cannot test 'passes'");
  }
  std::ranges::move(warnings_of_idle_marks(*this), std::back_inserter(warnings_));
  for (size_t r = 0; r < unreachable.size(); ++r) {
    if (!unreachable[r]) continue;
    const syntax::Term& rule = source_.rules[r].name;
    warnings_.push_back(rule.place.diagnostic(
        "warning", fmt::format("rule '{}' is unreachable: earlier rules match all that it does, "
                               "or its conditions contradict each other",
                               rule.name)));
  }
}

StartTags Policy::start_tags(u32 top) const {
  StartTags tags = start_tags_;
  for (Tag* tag : {&tags.pc, &tags.public_registers, &tags.link, &tags.registers, &tags.code,
                   &tags.stack, &tags.memory, &tags.instructions}) {
    std::ranges::replace(tag->fields, kTopPlaceholder, top);
  }
  return tags;
}

std::string Policy::describe(const Tag& tag) const {
  syntax::Term term = source_.tags.at(tag.kind);
  for (size_t i = 0; i < term.arguments.size(); ++i) {
    std::string& field = term.arguments[i].name;
    const bool is_register =
        field == fact::kNames[fact::register_] && tag.fields[i] < kRegisterCount;
    const bool is_lent = packing_ && packing_->has_colour(tag) && tag.fields[i] == kLentColour;
    field += "=" + (is_register ? std::string(reg::name(tag.fields[i]))
                    : is_lent   ? "lent"
                                : std::to_string(tag.fields[i]));
  }
  return to_text(term);
}

}  // namespace pumpsim
