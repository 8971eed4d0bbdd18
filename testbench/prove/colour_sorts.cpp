#include "pumpsim/testbench/prove/colour_sorts.hpp"

#include <boost/pending/disjoint_sets.hpp>
#include <utility>

#include "pumpsim/testbench/prove/slice.hpp"

namespace pumpsim::proof {
namespace {

constexpr unsigned kFields = kMaxTagKinds * kMaxTagFields;
constexpr FieldRef kTarget{input::facts, fact::target};

/// What a sort can hold, besides the root's colour.
enum Content : u8 { kFresh = 1, kCounted = 2, kRegister = 4, kAddress = 8 };

/// Joins fields into sorts. The facts follow the fields of the tags.
class SortFinder {
 public:
  explicit SortFinder(const Policy& policy) : policy_(policy) {
    contents_[kFields + fact::sp] = contents_[kFields + fact::target] = kAddress;
    contents_[kFields + extra::kObjectField] = kAddress;
    contents_[kFields + fact::register_] = kRegister;
    // Only `top` changes with the size of the stack.
    const StartTags start = policy.start_tags(kRootColour + 1);
    for (const Tag& tag : {start.pc, start.public_registers, start.link, start.registers,
                           start.code, start.stack, start.memory}) {
      for (unsigned f = 0; f < policy.field_count(tag.kind); ++f) {
        if (tag.fields[f] != kRootColour) contents_[tag.kind * kMaxTagFields + f] |= kAddress;
      }
    }
  }

  /// Returns whether the clause reads an address from the fact `target`.
  bool add(const Clause& clause, Opgroup group) {
    target_names_register_ = group == Opgroup::save || group == Opgroup::resume_reg;
    reads_target_ = false;
    for (const Comparison& test : clause.comparisons)
      for_each_field(clause, test.left, [&](unsigned left) { join(left, clause, test.right); });
    if (clause.action.denies) return reads_target_;
    for (const auto& result : {clause.action.pc, clause.action.reg, clause.action.mem}) {
      for (unsigned f = 0; result && f < result->field_count; ++f)
        add(clause, result->kind * kMaxTagFields + f, result->fields[f]);
    }
    return reads_target_;
  }

  /// By field.
  std::array<u8, kFields> contents() {
    std::array<u8, kNodes> of_sort{};
    for (unsigned node = 0; node < kNodes; ++node)
      of_sort[sorts_.find_set(node)] |= contents_[node];
    std::array<u8, kFields> of_field{};
    for (unsigned node = 0; node < kFields; ++node) of_field[node] = of_sort[sorts_.find_set(node)];
    return of_field;
  }

 private:
  static constexpr unsigned kNodes = kFields + kMaxTagFields;

  void add(const Clause& clause, unsigned field, const Selector& selector) {
    using enum Selector::Kind;
    if (selector.kind == root) return;
    if (selector.kind == fresh || selector.kind == next_fresh) {
      contents_[field] |= kFresh;
      return;
    }
    if (selector.kind != copy) contents_[field] |= kCounted;
    reads_target_ |= selector.kind == next_for_target;
    join(field, clause, selector.source);
  }

  void join(unsigned field, const Clause& clause, FieldRef other) {
    for_each_field(clause, other, [&](unsigned node) { sorts_.union_set(field, node); });
  }

  template <class Visit>
  void for_each_field(const Clause& clause, FieldRef ref, Visit visit) {
    if (ref == kTarget && target_names_register_) return visit(kFields + fact::register_);
    reads_target_ |= ref == kTarget;
    if (ref.input == input::facts) return visit(kFields + ref.index);
    for (unsigned kind = 0; kind < policy_.source().tags.size(); ++kind) {
      if ((clause.kinds[ref.input] >> kind & 1) != 0) visit(kind * kMaxTagFields + ref.index);
    }
  }

  const Policy& policy_;
  boost::disjoint_sets_with_storage<> sorts_{kNodes};
  std::array<u8, kNodes> contents_{};
  bool target_names_register_ = false;
  bool reads_target_ = false;
};

using FieldsByKind = std::array<u8, kMaxTagKinds>;

/// Marks fields as anchors until the clause needs no more. Returns whether it marked any.
bool add_anchors(const Clause& clause, Opgroup group, FieldsByKind& anchors) {
  const FieldsByKind before = anchors;
  const auto is_anchor = [&](FieldRef ref) {
    if (ref.input == input::facts || ref.input == input::pc) return true;
    if (info(group).inputs[ref.input] == "next") return true;
    bool all = true;
    for (u32 kinds = clause.kinds[ref.input]; kinds != 0; kinds &= kinds - 1)
      all &= (anchors[std::countr_zero(kinds)] >> ref.index & 1) != 0;
    return all;
  };
  const auto mark = [&](FieldRef ref) {
    for (u32 kinds = is_anchor(ref) ? 0 : clause.kinds[ref.input]; kinds != 0; kinds &= kinds - 1)
      anchors[std::countr_zero(kinds)] |= 1U << ref.index;
  };
  for (const Comparison& test : clause.comparisons) {
    if (!is_anchor(test.left)) mark(test.right);
  }
  const Action& action = clause.action;
  for (const auto* result : {&action.pc, &action.reg, &action.mem}) {
    for (unsigned f = 0; !action.denies && result->has_value() && f < (*result)->field_count; ++f) {
      const Selector& selector = (*result)->fields[f];
      const bool makes_anchor = result == &action.pc || (anchors[(*result)->kind] >> f & 1) != 0;
      if (makes_anchor && selector.kind == Selector::Kind::copy) mark(selector.source);
    }
  }
  return anchors != before;
}

FieldsByKind find_anchors(const Policy& policy, bool has_offers) {
  FieldsByKind anchors{};
  for (bool has_grown = true; std::exchange(has_grown, false);) {
    for (const OpgroupInfo& group : kOpgroups) {
      if (!may_look_up(group.group, has_offers)) continue;
      for (const Clause& clause : policy.clauses(group.group))
        has_grown |= add_anchors(clause, group.group, anchors);
    }
  }
  return anchors;
}

}  // namespace

ColourSorts::ColourSorts(const Policy& policy)
    : anchor_fields_(find_anchors(policy, false)),
      anchors_with_offers_(find_anchors(policy, true)) {
  SortFinder finder(policy);
  for (const OpgroupInfo& group : kOpgroups) {
    for (const Clause& clause : policy.clauses(group.group)) {
      if (finder.add(clause, group.group)) target_readers_.add(group.group);
    }
  }
  const std::array<u8, kFields> contents = finder.contents();
  for (unsigned node = 0; node < kFields; ++node) {
    const u8 bit = 1U << node % kMaxTagFields;
    if ((contents[node] & (kRegister | kAddress)) != 0) fact_fields_[node / kMaxTagFields] |= bit;
    if ((contents[node] & kFresh) == 0) continue;
    fresh_fields_[node / kMaxTagFields] |= bit;
    takes_fresh_colours_ = true;
    meets_small_numbers_ |= (contents[node] & (kCounted | kRegister)) != 0;
    meets_addresses_ |= (contents[node] & kAddress) != 0;
  }
}

}  // namespace pumpsim::proof
