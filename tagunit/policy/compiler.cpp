#include "pumpsim/tagunit/policy/compiler.hpp"

#include <fmt/format.h>

#include <boost/container/flat_map.hpp>
#include <map>
#include <set>

#include "pumpsim/tagunit/policy/names.hpp"

namespace pumpsim {
namespace {

using syntax::Condition;

constexpr size_t kMaxClauses = 2048;

template <size_t kCount>
Names names_in(const std::array<std::string_view, kCount>& names) {
  return {names.begin(), names.end()};
}

std::set<Opgroup> groups_of(const syntax::Rule& rule) {
  Names names;
  for (unsigned g = 0; g < kOpgroupCount; ++g) names.emplace_back(info(Opgroup(g)).name);
  names.emplace_back("any");
  std::set<Opgroup> groups;
  for (const syntax::Term& term : rule.groups) {
    const size_t named = look_up(term, names, "opgroup");
    for (unsigned g = 0; g < kOpgroupCount; ++g) {
      if (g == named || (named == kOpgroupCount && !is_micro_op(Opgroup(g))))
        groups.emplace(Opgroup(g));
    }
  }
  return groups;
}

/// A clause under construction, with where each of its variables was first seen.
struct Draft {
  Clause clause;
  boost::container::flat_map<std::string_view, FieldRef> variables;

  FieldRef variable(const syntax::Term& term) const {
    if (!term.arguments.empty()) term.place.fail("expected a variable here");
    Names names;
    for (const auto& entry : variables) names.push_back(entry.first);
    return variables
        .nth(look_up(term, names, "variable that every alternative of this rule binds"))
        ->second;
  }

  void bind(const syntax::Term& name, FieldRef field) {
    if (name.name == "_") return;
    if (name.name == "root" || name.name == "fresh")
      name.place.fail(fmt::format("'{}' can only be used in a result", name.name));
    const auto [bound, is_new] = variables.try_emplace(name.name, field);
    if (!is_new && bound->second != field) compare(bound->second, field, order::equal);
  }

  void compare(FieldRef left, FieldRef right, u8 accepted) {
    if (right < left) {
      std::swap(left, right);
      accepted = (accepted & order::equal) | (accepted & order::less) << 2 | accepted >> 2;
    }
    clause.comparisons.push_back({left, right, accepted});
  }
};

/// Compiles one rule for one opgroup.
class RuleCompiler {
 public:
  RuleCompiler(const syntax::Policy& source, size_t index, Opgroup group)
      : source_(source), rule_(source.rules[index]), group_(info(group)) {
    Draft& draft = drafts_.emplace_back();
    draft.clause.action.rule = index;
    draft.clause.action.denies = rule_.denial.has_value();
    for (size_t f = 0; f < fact::kNames.size(); ++f) {
      draft.variables[fact::kNames[f]] = {input::facts, static_cast<u8>(f)};
    }
  }

  void append_to(std::vector<Clause>& clauses) {
    // Matches bind the variables that the rest uses, wherever they stand in the list.
    for (const Condition& condition : rule_.conditions) {
      if (condition.kind == Condition::Kind::match) match(condition);
    }
    for (Draft& draft : drafts_) {
      for (const Condition& condition : rule_.conditions) test(draft, condition);
      for (const syntax::Update& change : rule_.updates) update(draft, change);
      Action& action = draft.clause.action;
      action.is_plain = !action.denies && !action.zeroes && !action.pc &&
                        (!action.reg || action.reg->only_copies) &&
                        (!action.mem || action.mem->only_copies);
      clauses.push_back(std::move(draft.clause));
    }
    check_size(clauses.size());
  }

 private:
  void check_size(size_t clauses) const {
    if (clauses > kMaxClauses) {
      rule_.name.place.fail(fmt::format("the alternatives for '{}' multiply out to over {} cases",
                                        group_.name, kMaxClauses));
    }
  }

  void match(const Condition& condition) {
    const u8 port = look_up(condition.subject, names_in(group_.inputs),
                            fmt::format("input of '{}'", group_.name));
    std::vector<Draft> expanded;
    for (const TagMatch& tag : matches_.emplace_back(expand(source_, condition.objects))) {
      for (Draft draft : drafts_) {
        draft.clause.kinds[port] &= 1U << tag.kind;
        for (size_t f = 0; f < tag.fields.size(); ++f) {
          const syntax::Term& field = tag.fields[f];
          const FieldRef here{port, static_cast<u8>(f)};
          if (field.arguments.empty()) draft.bind(field, here);
          for (const syntax::Term& name : field.arguments) draft.bind(name, here);
        }
        expanded.push_back(std::move(draft));
      }
      check_size(expanded.size());
    }
    drafts_ = std::move(expanded);
  }

  void test(Draft& draft, const Condition& condition) const {
    if (condition.kind == Condition::Kind::compare) {
      static const std::map<std::string, u8> kRelations = {
          {"==", order::equal},  {"!=", order::less | order::greater},
          {"<", order::less},    {"<=", order::less | order::equal},
          {">", order::greater}, {">=", order::greater | order::equal}};
      draft.compare(draft.variable(condition.subject), draft.variable(condition.objects[0]),
                    kRelations.at(condition.relation));
    } else if (condition.kind != Condition::Kind::match) {
      const u8 bit = 1 << look_up(condition.subject, names_in(group_.flags),
                                  fmt::format("flag of '{}'", group_.name));
      (condition.kind == Condition::Kind::flag ? draft.clause.flags_set
                                               : draft.clause.flags_clear) |= bit;
    }
  }

  static Selector selector(const Draft& draft, const syntax::Term& term) {
    const auto& arguments = term.arguments;
    if (arguments.empty()) {
      if (term.name == "fresh") return {Selector::Kind::fresh};
      if (term.name == "root") return {Selector::Kind::root};
      return {Selector::Kind::copy, draft.variable(term)};
    }
    const bool for_target =
        arguments.size() == 2 && arguments[1].name == fact::kNames[fact::target];
    if (term.name != "next" || (arguments.size() != 1 && !for_target)) {
      term.place.fail("a colour is a variable, root, fresh, next(COLOUR) or next(COLOUR, target)");
    }
    if (!for_target && arguments[0].name == "fresh") return {Selector::Kind::next_fresh};
    return {for_target ? Selector::Kind::next_for_target : Selector::Kind::next,
            draft.variable(arguments[0])};
  }

  void update(Draft& draft, const syntax::Update& change) const {
    Action& action = draft.clause.action;
    if (!change.value) {
      if (!group_.may_zero)
        change.target.place.fail(fmt::format("'{}' cannot zero memory", group_.name));
      action.zeroes = true;
      return;
    }
    const bool changes_pc = group_.inputs[input::next] != "next";
    const Names outputs = {changes_pc ? "pc" : "", group_.register_output,
                           group_.inputs[input::mem]};
    auto& output = *std::array{
        &action.pc, &action.reg,
        &action.mem}[look_up(change.target, outputs, fmt::format("output of '{}'", group_.name))];
    if (output) change.target.place.fail("this output is set twice");
    output = TagTemplate{result_kind(source_, *change.value)};
    for (const syntax::Term& field : change.value->arguments) {
      const Selector chosen = output->fields[output->field_count++] = selector(draft, field);
      output->only_copies &= chosen.kind == Selector::Kind::copy;
    }
  }

  const syntax::Policy& source_;
  const syntax::Rule& rule_;
  const OpgroupInfo& group_;
  std::vector<std::vector<TagMatch>> matches_;  ///< The drafts point to their names.
  std::vector<Draft> drafts_;
};

void check_comparators(const syntax::Policy& source, const std::vector<Clause>& clauses) {
  std::set<std::pair<FieldRef, FieldRef>> pairs;
  for (const Clause& clause : clauses) {
    for (const Comparison& test : clause.comparisons) pairs.emplace(test.left, test.right);
    if (pairs.size() > kMaxComparators) {
      source.rules[clause.action.rule].name.place.fail(fmt::format(
          "with this rule, one opgroup compares over {} pairs of fields", kMaxComparators));
    }
  }
}

}  // namespace

CompiledRules compile_rules(const syntax::Policy& source) {
  check_declarations(source);
  CompiledRules compiled;
  for (size_t r = 0; r < source.rules.size(); ++r) {
    for (const Opgroup group : groups_of(source.rules[r])) {
      RuleCompiler(source, r, group).append_to(compiled[static_cast<unsigned>(group)]);
    }
  }
  for (const auto& clauses : compiled) check_comparators(source, clauses);
  return compiled;
}

StartTags compile_start_tags(const syntax::Policy& source, u32 top) {
  static const Names kPlaces = {"pc",    "public_registers", "link", "registers", "code", "stack",
                                "memory"};
  static const Names kColours = {"root", "top"};
  std::array<Tag, 7> tags{};
  for (const syntax::Update& start : source.starts) {
    Tag& tag = tags[look_up(start.target, kPlaces, "part of the machine that has a start tag")];
    tag = {result_kind(source, *start.value)};
    for (size_t f = 0; f < start.value->arguments.size(); ++f) {
      const bool is_root =
          look_up(start.value->arguments[f], kColours, "start colour (root or top)") == 0;
      tag.fields[f] = is_root ? kRootColour : top;
    }
  }
  return {tags[0], tags[1], tags[2], tags[3], tags[4], tags[5], tags[6]};
}

}  // namespace pumpsim
