#include "pumpsim/tagunit/lean/fit.hpp"

#include <fmt/format.h>

#include <map>
#include <set>

namespace pumpsim::lean {
namespace {

using enum Opgroup;

constexpr OpgroupSet kAbsentMicroOps = {alloc_slot, dealloc_slot, pass_reg,
                                        return_reg, clear_reg,    promote};
/// Those that only the handler looks up, with whole tags.
constexpr OpgroupSet kWithHandler = {set_sp,      stray_fetch, drop_slot,     operand,
                                     save,        output,      unwind,        trap,
                                     trap_return, resume_reg,  unwinder_load, unwinder_store};
constexpr OpgroupSet kDrawColours = {call, tailcall, trap};

/// By what they need: the names of the rules that need it.
class Needs {
 public:
  explicit Needs(const Policy& policy) : policy_(policy) {}

  void add(const std::string& need) { rules_[need]; }
  void add(const std::string& need, const Clause& clause) {
    rules_[need].insert(policy_.source().rules[clause.action.rule].name.name);
  }
  std::vector<std::string> phrases() const {
    std::vector<std::string> all;
    all.reserve(rules_.size());
    for (const auto& [need, rules] : rules_) {
      all.push_back(rules.empty() ? need
                                  : fmt::format("{} (rule '{}'{})", need, *rules.begin(),
                                                rules.size() > 1 ? " and others" : ""));
    }
    return all;
  }

 private:
  const Policy& policy_;
  std::map<std::string, std::set<std::string>> rules_;
};

/// What a field holds, as far as the unit's comparators are concerned.
enum class Sort : u8 { holder, stack_colour, lent, root, base, sp, named, saved, other };

u32 kind_at(const Clause& clause, u8 port) { return std::countr_zero(clause.kinds[port]); }

const Tag* packed_form(const Packing& packing, u8 port, u32 kind) {
  if (port == input::mem && packing.save && packing.save->kind == kind) return &*packing.save;
  const auto of_kind = [&](const std::vector<Tag>& forms) {
    const auto found = std::ranges::find(forms, kind, &Tag::kind);
    return found != forms.end() ? &*found : nullptr;
  };
  if (port != input::mem) return of_kind(packing.registers);
  const Tag* coloured = of_kind(packing.coloured);
  return coloured != nullptr ? coloured : of_kind(packing.colourless);
}

/// Nothing if the tag is one that only the handler sees.
std::optional<Sort> sort_of(const Packing& packing, Opgroup group, const Clause& clause,
                            FieldRef field) {
  if (field.input == input::pc) return field.index == 0 ? Sort::holder : Sort::base;
  if (field.input == input::facts) {
    const bool has_sp = OpgroupSet{call, tailcall, return_, resize}.contains(group);
    if (field.index == fact::sp) return has_sp ? Sort::sp : Sort::other;
    return field.index == fact::register_ ? Sort::named : Sort::other;
  }
  if (is_micro_op(group) && field.input != input::mem) return Sort::other;
  const Tag* form = packed_form(packing, field.input, kind_at(clause, field.input));
  if (form == nullptr) return {};
  if (field.index == 0 && packing.has_colour(*form))
    return field.input == input::mem ? Sort::stack_colour : Sort::holder;
  if (packing.save && form == &*packing.save && field.index == packing.saved_register)
    return Sort::saved;
  return form->fields[field.index] == kRootColour ? Sort::root : Sort::lent;
}

bool has_comparator(Sort left, Sort right, u8 accepted) {
  if (right < left) std::swap(left, right);
  if (right <= Sort::lent) return true;
  if (left == Sort::named && right == Sort::saved)
    return ((accepted & order::less) != 0) == ((accepted & order::greater) != 0);
  return (left == Sort::base && right == Sort::sp) || (left == Sort::root && right == Sort::root);
}

bool selects(const Clause& clause, auto test) {
  return std::ranges::any_of(
      std::array{&clause.action.pc, &clause.action.reg, &clause.action.mem}, [&](auto* result) {
        return *result && std::any_of((*result)->fields.begin(),
                                      (*result)->fields.begin() + (*result)->field_count, test);
      });
}

bool gives_frame_stacks_pc(Opgroup group, const TagTemplate& pc, u32 kind) {
  const auto copies = [&](unsigned f, FieldRef source) {
    return pc.fields[f].kind == Selector::Kind::copy && pc.fields[f].source == source;
  };
  if (pc.kind != kind) return false;
  if (group == unwind || group == trap_return)
    return copies(0, {input::offered, 0}) && copies(1, {input::offered, 1});
  return kDrawColours.contains(group) && pc.fields[0].kind == Selector::Kind::fresh &&
         (copies(1, {input::facts, fact::sp}) || (group == tailcall && copies(1, {input::pc, 1})));
}

void check_fill(const Packing& packing, Opgroup group, const Clause& clause, Needs& needs) {
  if ((clause.flags_set & flag_bit(group, Flag::narrow)) != 0) return;
  const Action& action = clause.action;
  const bool looks = !clause.comparisons.empty() || (clause.flags_set | clause.flags_clear) != 0 ||
                     std::ranges::any_of(clause.kinds, [](u32 kinds) { return kinds != ~0U; });
  const bool is_colourless = action.mem && action.mem->field_count == 0 &&
                             std::ranges::count(packing.colourless, Tag{action.mem->kind}) != 0;
  if (looks || action.denies || action.zeroes || !is_colourless) {
    needs.add(fmt::format("a micro-op for each granule at '{}', where the unit can only fill a "
                          "range with one packed, colourless tag",
                          info(group).name),
              clause);
  }
}

/// A sweep finds a colour only where a `pack` statement says that one is.
bool hides_colour(const Packing& packing, const Clause& clause, const TagTemplate& result) {
  for (unsigned f = packing.has_colour({result.kind}) ? 1 : 0; f < result.field_count; ++f) {
    const Selector& selector = result.fields[f];
    const FieldRef source = selector.source;
    if (selector.kind == Selector::Kind::fresh) return true;
    if (selector.kind != Selector::Kind::copy || source.index != 0) continue;
    if (source.input == input::pc ||
        (source.input == input::mem && packing.has_colour({kind_at(clause, input::mem)})))
      return true;
  }
  return false;
}

void check_packed(const Policy& policy, Opgroup group, const Clause& clause, Needs& needs) {
  const Packing& packing = *policy.packing();
  const bool counts = selects(clause, [&](const Selector& selector) {
    using enum Selector::Kind;
    return selector.kind != copy && selector.kind != root &&
           (selector.kind != fresh || !kDrawColours.contains(group));
  });
  if (counts) needs.add("colours other than one fresh one for each activation", clause);
  for (const auto& result : {clause.action.reg, clause.action.mem}) {
    if (result && hides_colour(packing, clause, *result))
      needs.add("a colour in a field that no 'pack' statement calls one", clause);
  }
  if (clause.action.pc &&
      !gives_frame_stacks_pc(group, *clause.action.pc, policy.start_tags(0).pc.kind))
    needs.add("a tag on the pc other than the frame stack's colour and base", clause);
  if (kWithHandler.contains(group) || kAbsentMicroOps.contains(group)) return;
  if (kFillGroups.contains(group)) return check_fill(packing, group, clause, needs);

  if (((clause.flags_set | clause.flags_clear) & flag_bit(group, Flag::lowest)) != 0 &&
      is_micro_op(group))
    needs.add("the flag 'lowest'", clause);
  for (const u8 port : {input::rs2, input::rs3}) {
    const std::string_view name = info(group).inputs[port];
    if (clause.kinds[port] != ~0U && (name == "pointer" || (name == "link" && is_micro_op(group))))
      needs.add(fmt::format("the input '{}'", name), clause);
  }
  for (const Comparison& test : clause.comparisons) {
    const auto left = sort_of(packing, group, clause, test.left);
    const auto right = sort_of(packing, group, clause, test.right);
    if (left && right && !has_comparator(*left, *right, test.accepted))
      needs.add("a comparison other than of a colour, sp or a saved register", clause);
  }
}

void check_unpacked(const Policy& policy, Opgroup group, const Clause& clause, Needs& needs) {
  const Action& action = clause.action;
  if (action.denies) return;
  if (action.reg && action.reg->field_count != 0) needs.add("colours on registers");
  if (action.mem && action.mem->field_count > 1) needs.add("several colours in a memory tag");
  // A jump buffer is rare enough for the handler.
  const bool copies_buffer = std::ranges::any_of(policy.clauses(output), [&](const Clause& seen) {
    return seen.kinds[input::rs2] != ~0U && seen.kinds[input::rs2] == clause.kinds[input::rs2];
  });
  const u32 off_stack = policy.start_tags(0).memory.kind;
  if (group == store && !copies_buffer && action.mem && action.mem->kind != off_stack &&
      (clause.kinds[input::mem] >> off_stack & 1) != 0)
    needs.add("tags on memory outside the stack", clause);
}

void check_extras(Opgroup group, const Clause& clause, Needs& needs) {
  for (const extra::Input& row : extra::kInputs) {
    if ((clause.extras & row.bit) != 0) needs.add(fmt::format("the input '{}'", row.name), clause);
  }
  for (const extra::Variable& row : extra::kVariables) {
    if ((clause.extras & row.bit) != 0 && clause.uses({input::facts, row.field}))
      needs.add(fmt::format("the variable '{}'", row.name), clause);
  }
  for (const extra::FlagRow& row : extra::kFlagRows) {
    if (row.groups.contains(group) && ((clause.flags_set | clause.flags_clear) & row.bit) != 0)
      needs.add(fmt::format("the flag '{}'", row.name), clause);
  }
}

/// The unit has nothing of format 2.
std::vector<std::string> needs_of_format_2(const Policy& policy) {
  Needs needs(policy);
  if (!policy.marks().empty()) needs.add("marks");
  if (!policy.hooks().empty()) needs.add("hooks");
  for (const OpgroupInfo& row : kOpgroups) {
    for (const Clause& clause : policy.clauses(row.group)) check_extras(row.group, clause, needs);
  }
  return needs.phrases();
}

}  // namespace

std::vector<std::string> lean_unit_lacks(const Policy& policy) {
  if (policy.part_count() != 1)
    return {fmt::format("tags and rules for {} policies at once", policy.part_count())};
  if (policy.uses_format_2()) return needs_of_format_2(policy);
  Needs needs(policy);
  std::vector<std::string_view> micro_ops;
  for (const OpgroupInfo& row : kOpgroups) {
    const std::vector<Clause>& clauses = policy.clauses(row.group);
    if (kAbsentMicroOps.contains(row.group) && !clauses.empty()) micro_ops.push_back(row.name);
    for (const Clause& clause : clauses) {
      const u8 follows_values = flag_bit(row.group, Flag::clears) |
                                flag_bit(row.group, Flag::subtracts) |
                                flag_bit(row.group, Flag::selects);
      if (((clause.flags_set | clause.flags_clear) & follows_values) != 0)
        needs.add("to follow pointers through arithmetic", clause);
      policy.packing() != nullptr ? check_packed(policy, row.group, clause, needs)
                                  : check_unpacked(policy, row.group, clause, needs);
    }
  }
  if (!micro_ops.empty()) needs.add(fmt::format("the micro-ops {}", fmt::join(micro_ops, ", ")));
  std::vector<std::string> lacks = needs.phrases();
  if (policy.packing() == nullptr) {
    if (lacks.empty()) lacks.emplace_back("'pack' statements that say how its tags fit");
    return lacks;
  }
  // The frame stack has to follow these whatever the policy thinks of them.
  for (const Opgroup group : {alloc_public, unwind, trap, trap_return, resume_reg}) {
    if (policy.clauses(group).empty())
      lacks.push_back(fmt::format("a rule on '{}'", info(group).name));
  }
  return lacks;
}

}  // namespace pumpsim::lean
