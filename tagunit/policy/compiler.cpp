#include "pumpsim/tagunit/policy/compiler.hpp"

#include <fmt/format.h>

#include <set>

#include "pumpsim/tagunit/policy/premises.hpp"

namespace pumpsim {
namespace {

using namespace compiling;
using syntax::Condition;

/// The index of `term` among an opgroup's inputs, flags or outputs.
template <size_t kCount>
u8 port_of(const syntax::Term& term, const std::array<std::string_view, kCount>& names,
           std::string_view what, const OpgroupInfo& group) {
  const auto found = std::ranges::find(names, term.name);
  if (found != names.end()) return found - names.begin();
  return look_up(term, {names.begin(), names.end()}, fmt::format("{} of '{}'", what, group.name));
}

std::set<Opgroup> groups_of(const syntax::Rule& rule) {
  Names names;
  for (const OpgroupInfo& row : kOpgroups) names.emplace_back(row.name);
  names.emplace_back("any");
  std::set<size_t> named;
  for (const syntax::Term& term : rule.groups) named.insert(look_up(term, names, "opgroup"));
  std::set<Opgroup> groups;
  for (unsigned g = 0; g < kOpgroupCount; ++g) {
    const bool is_any = !is_micro_op(Opgroup(g)) && !is_non_local(Opgroup(g));
    if (named.contains(g) || (named.contains(kOpgroupCount) && is_any)) groups.emplace(Opgroup(g));
  }
  return groups;
}

/// For one opgroup: the name under which a rule has first used each port.
using PortNames = std::array<const syntax::Term*, input::kTagCount>;

/// Compiles one rule for one opgroup.
class RuleCompiler {
 public:
  RuleCompiler(const syntax::Policy& source, size_t index, const Premises& premises, Opgroup group,
               PortNames& port_names)
      : source_(source), rule_(source.rules[index]), premises_(premises), group_(info(group)) {
    blank_.action.rule = index;
    blank_.action.denies = rule_.denial.has_value();
    for (const Premises::Match& match : premises.matches) {
      ports_.push_back(input_port(*match.input));
      claim_port(port_names.at(ports_.back()), *match.input);
    }
    for (const Condition* condition : premises.flags) {
      const bool wanted = condition->kind == Condition::Kind::flag;
      // Another flag may have taken the bit of `lowest`, which rules may still name.
      if (flag_bit(group, Flag::lowest) == 0 && condition->subject.name == "lowest") {
        constexpr u8 bit = flag_bit(Opgroup::alloc_slot, Flag::lowest);
        if (wanted) blank_.flags_set |= bit;
        if (wanted) blank_.flags_clear |= bit;
        continue;
      }
      (wanted ? blank_.flags_set : blank_.flags_clear) |= flag_named(condition->subject);
    }
    for (const syntax::Update& change : rule_.updates) {
      if (change.value) {
        assignments_.emplace_back(&change.target, &*change.value);
      } else if (group_.may_zero) {
        blank_.action.zeroes = true;
      } else {
        change.target.place.fail(fmt::format("'{}' cannot zero memory", group_.name));
      }
    }
  }

  /// `choice` picks an alternative of each match; the first match's changes fastest.
  Clause clause(size_t choice, Draft& draft) const {
    draft.restart(blank_);
    for (size_t v = 0; v < extra::kVariables.size(); ++v) {
      if (has(extra::kVariables[v]))
        draft.bind(fact::kNames.size() + v, {input::facts, extra::kVariables[v].field});
    }
    // Matches bind the variables that the rest uses, wherever they stand in the list.
    for (size_t m = 0; m < ports_.size(); ++m) {
      const auto& alternatives = premises_.matches[m].alternatives;
      match(draft, ports_[m], alternatives[choice % alternatives.size()]);
      choice /= alternatives.size();
    }
    for (const Premises::Test& test : premises_.tests) {
      const FieldRef left = draft.variable(test.left, test.condition->subject);
      draft.compare(left, draft.variable(test.right, test.condition->objects[0]), test.accepted);
    }
    for (const auto& [target, value] : assignments_) assign(draft, *target, *value);
    Action& action = draft.clause.action;
    action.is_plain = !action.denies && !action.zeroes && !action.pc &&
                      (!action.reg || action.reg->only_copies) &&
                      (!action.mem || action.mem->only_copies);
    for (const extra::Variable& variable : extra::kVariables) {
      if (has(variable) && draft.clause.uses({input::facts, variable.field}))
        draft.clause.extras |= variable.bit;
    }
    return draft.clause;
  }

 private:
  bool has(const extra::Variable& variable) const {
    return is_format_2(rule_.name) && variable.groups.contains(group_.group);
  }

  void use_extra(u8 bit, const syntax::Term& term) {
    if (!is_format_2(term)) term.place.fail(fmt::format("'{}' needs 'format 2'", term.name));
    blank_.extras |= bit;
  }

  u8 input_port(const syntax::Term& term) {
    for (const extra::Input& row : extra::kInputs) {
      const std::optional<u8> port = extra::port_of(row.bit, group_.group);
      if (!port || row.name != term.name) continue;
      use_extra(row.bit, term);
      return *port;
    }
    return port_of(term, group_.inputs, "input", group_);
  }

  void claim_port(const syntax::Term*& first, const syntax::Term& term) const {
    if (first == nullptr) first = &term;
    if (first->name == term.name) return;
    first->place.fail(fmt::format(
        "'{}' has one place in its key for '{}' and for '{}', which {} names. A policy of its own, "
        "joined with '+', has a key of its own",
        group_.name, first->name, term.name, term.place.position()));
  }

  u8 flag_named(const syntax::Term& term) {
    for (const extra::FlagRow& row : extra::kFlagRows) {
      if (row.name != term.name || !row.groups.contains(group_.group)) continue;
      use_extra(extra::flags, term);
      return row.bit;
    }
    return 1 << port_of(term, group_.flags, "flag", group_);
  }

  static void match(Draft& draft, u8 port, const Declarations::Alternative& tag) {
    draft.clause.kinds[port] &= 1U << tag.kind;
    for (size_t f = 0; f < tag.fields.size(); ++f) {
      for (const u32 variable : tag.fields[f]) draft.bind(variable, {port, static_cast<u8>(f)});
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

  void assign(Draft& draft, const syntax::Term& target, const syntax::Term& value) const {
    Action& action = draft.clause.action;
    const bool changes_pc = !is_micro_op(group_.group) || group_.group == Opgroup::hook;
    const std::array<std::string_view, 3> outputs = {changes_pc ? "pc" : "", group_.register_output,
                                                     group_.inputs[input::mem]};
    auto& output = *std::array{&action.pc, &action.reg,
                               &action.mem}[port_of(target, outputs, "output", group_)];
    if (output) target.place.fail("this output is set twice");
    output = TagTemplate{result_kind(source_, value)};
    for (const syntax::Term& field : value.arguments) {
      const Selector chosen = output->fields[output->field_count++] = selector(draft, field);
      output->only_copies &= chosen.kind == Selector::Kind::copy;
    }
  }

  const syntax::Policy& source_;
  const syntax::Rule& rule_;
  const Premises& premises_;
  const OpgroupInfo& group_;
  Clause blank_;           ///< What all the clauses have in common.
  std::vector<u8> ports_;  ///< By match.
  std::vector<std::pair<const syntax::Term*, const syntax::Term*>> assignments_;
};

void add_comparators(FieldPairs& pairs, const Clause& clause, const syntax::Rule& rule) {
  for (const Comparison& test : clause.comparisons) pairs.set(pair_number(test.left, test.right));
  if (pairs.count() > kMaxComparators) {
    rule.name.place.fail(fmt::format("with this rule, one opgroup compares over {} pairs of fields",
                                     kMaxComparators));
  }
}

}  // namespace

CompiledRules compile_rules(const syntax::Policy& source) {
  Declarations declarations(source);
  CompiledRules compiled;
  std::array<FieldPairs, kOpgroupCount> compared;
  std::array<PortNames, kOpgroupCount> port_names{};
  size_t names_in_clauses = 0;
  for (size_t r = 0; r < source.rules.size(); ++r) {
    const syntax::Rule& rule = source.rules[r];
    const std::set<Opgroup> groups = groups_of(rule);
    if (groups.empty()) continue;
    const Premises premises(rule, *groups.begin(), declarations);
    names_in_clauses += premises.names_in_cases() * groups.size();
    if (names_in_clauses > policy_limit::kNamesInClauses) {
      rule.name.place.fail(
          fmt::format("with this rule, the conditions of all cases have over {} names",
                      policy_limit::kNamesInClauses));
    }
    Draft draft(premises.variables);
    for (const Opgroup group : groups) {
      const RuleCompiler compiler(source, r, premises, group,
                                  port_names[static_cast<unsigned>(group)]);
      std::vector<Clause>& clauses = compiled[static_cast<unsigned>(group)];
      if (clauses.size() + premises.cases > policy_limit::kClausesInOpgroup)
        too_many_clauses(rule, group);
      for (size_t choice = 0; choice < premises.cases; ++choice) {
        clauses.push_back(compiler.clause(choice, draft));
        add_comparators(compared[static_cast<unsigned>(group)], clauses.back(), rule);
      }
    }
  }
  return compiled;
}

StartTags compile_start_tags(const syntax::Policy& source, u32 top) {
  static const Names kPlaces = {"pc",    "public_registers", "link",        "registers", "code",
                                "stack", "memory",           "instructions"};
  static const Names kColours = {"root", "top"};
  std::array<Tag, 8> tags{};
  for (const syntax::Update& start : source.starts) {
    Tag& tag = tags[look_up(start.target, kPlaces, "part of the machine that has a start tag")];
    tag = {result_kind(source, *start.value)};
    for (size_t f = 0; f < start.value->arguments.size(); ++f) {
      const bool is_root =
          look_up(start.value->arguments[f], kColours, "start colour (root or top)") == 0;
      tag.fields[f] = is_root ? kRootColour : top;
    }
  }
  return {tags[0], tags[1], tags[2], tags[3], tags[4], tags[5], tags[6], tags[7]};
}

}  // namespace pumpsim
