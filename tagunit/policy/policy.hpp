#pragma once

#include <boost/container/small_vector.hpp>
#include <optional>
#include <string>
#include <vector>

#include "pumpsim/tagunit/policy/extras.hpp"
#include "pumpsim/tagunit/policy/marks.hpp"
#include "pumpsim/tagunit/policy/packing.hpp"
#include "pumpsim/tagunit/policy/query.hpp"
#include "pumpsim/tagunit/policy/syntax.hpp"

namespace pumpsim {

/// A set of outcomes of comparing two colours.
namespace order {
inline constexpr u8 less = 1, equal = 2, greater = 4, any = 7;
constexpr u8 of(u32 left, u32 right) {
  return left == right ? equal : left < right ? less : greater;
}
}  // namespace order

struct Comparison {
  FieldRef left, right;
  u8 accepted = order::any;
};

/// Where one field of a result comes from. Rules select colours and never compute with them,
/// which is what makes a colour-relative key valid for any policy.
struct Selector {
  enum class Kind : u8 { copy, root, fresh, next, next_for_target, next_fresh };
  Kind kind = Kind::copy;
  FieldRef source{};
};

/// Bits that next(COLOUR, target) keeps for the function's identity.
inline constexpr unsigned kTargetBits = 12;

struct TagTemplate {
  u8 kind = 0;
  u8 field_count = 0;
  bool only_copies = true;
  std::array<Selector, kMaxTagFields> fields{};
};

/// The right-hand side of a rule: what a rule cache holds.
struct Action {
  static constexpr u16 kNoRule = 0xffff;
  u16 rule = kNoRule;
  bool denies = true;
  bool zeroes = false;
  bool is_plain = false;  ///< It allows, and only copies colours to a register or a granule.
  std::optional<TagTemplate> pc, reg, mem;
};

/// A rule for one opgroup with one alternative chosen for each input.
struct Clause {
  std::array<u32, input::kTagCount> kinds{~0U, ~0U, ~0U, ~0U, ~0U};  ///< Sets of tag kinds.
  u8 flags_set = 0;
  u8 flags_clear = 0;
  boost::container::small_vector<Comparison, 4> comparisons;
  Action action;
  u8 extras = 0;  ///< What it uses of format 2.

  /// Whether it compares or copies that field.
  bool uses(FieldRef field) const;

  /// All but the kinds.
  bool holds(const Query& query) const {
    if (((flags_set & ~query.flags) | (flags_clear & query.flags)) != 0) return false;
    for (const Comparison& test : comparisons) {
      const u32 left = query.field(test.left);
      const u32 right = query.field(test.right);
      if (test.accepted == order::equal ? left != right
                                        : (order::of(left, right) & test.accepted) == 0)
        return false;
    }
    return true;
  }
};

struct StartTags {
  Tag pc, public_registers, link, registers, code, stack, memory;
  Tag instructions{};
};

/// A compiled policy. This is what the miss handler evaluates.
///
/// A composite has several as its parts. Where a function takes no part, it answers for part 0.
class Policy {
 public:
  /// Throws InputError.
  Policy(std::string name, syntax::Policy source);

  /// All of `parts` at once, reordered so that the one which must be asked first is part 0. Throws
  /// InputError if they cannot run together.
  static std::shared_ptr<const Policy> composite(std::string name,
                                                 std::vector<std::shared_ptr<const Policy>> parts);
  size_t part_count() const { return std::max<size_t>(parts_.size(), 1); }
  /// A policy that is no composite is its own part 0.
  const Policy& part(size_t index) const { return parts_.empty() ? *this : *parts_[index]; }
  /// Where the part's rules start in source(), which has those of all parts.
  size_t first_rule(size_t part) const;
  /// Whether any part has marks or hooks, and so aims that the five properties do not cover.
  bool looks_beyond_the_stack() const;

  const std::string& name() const { return name_; }
  const syntax::Policy& source() const { return source_; }
  const std::vector<std::string>& warnings() const { return warnings_; }
  bool ever_zeroes() const { return ever_zeroes_; }
  /// Whether any rule, and any rule for a hook, names `fresh`.
  bool draws_colours() const { return !drawing_groups_.empty(); }
  bool hooks_draw_colours() const {
    return drawing_groups_.contains(Opgroup::hook) || drawing_groups_.contains(Opgroup::hook_range);
  }
  unsigned field_count(u32 kind) const { return field_counts_[kind]; }
  /// Null unless it packs its tags for the lean unit.
  const Packing* packing() const { return packing_ ? &*packing_ : nullptr; }

  const std::vector<Mark>& marks() const { return marks_; }
  const std::vector<Hook>& hooks() const { return hooks_; }
  /// The bits of `extra` that the opgroup's rules use.
  u8 extras(Opgroup group) const { return at(group).extras; }
  /// The bits of a query's flags that they test.
  u8 flags_tested(Opgroup group) const { return at(group).flags_tested; }
  /// Whether it has marks, hooks or extras.
  bool uses_format_2() const { return uses_format_2_; }

  /// `top` is the value of the sp fact for an empty stack.
  StartTags start_tags(u32 top) const;

  const std::vector<Clause>& clauses(Opgroup group) const { return at(group).clauses; }

  /// Each pair of fields that the opgroup's rules compare. `accepted` is order::any if one of them
  /// tests age, and else order::equal.
  const std::vector<Comparison>& comparators(Opgroup group) const { return at(group).comparators; }

  /// Whether the opgroup's rules compare or copy the `register` fact.
  bool names_register(Opgroup group) const { return at(group).names_register; }

  bool tests_flag(Opgroup group, Flag flag) const {
    return (at(group).flags_tested & flag_bit(group, flag)) != 0;
  }

  /// The first rule that matches; with none, a denial.
  const Action& evaluate(const Query& query) const;

  /// In the policy's own words: "data(owner=3)".
  std::string describe(const Tag& tag) const;

 private:
  struct Group {
    std::vector<Clause> clauses;
    std::vector<Comparison> comparators;
    bool names_register = false;
    u8 flags_tested = 0;
    u8 extras = 0;
    /// For each block of 64 clauses, each input and each kind: the clauses that admit it.
    std::vector<std::array<std::array<u64, kMaxTagKinds>, input::kTagCount>> admits;
  };

  const Group& at(Opgroup group) const { return groups_[static_cast<unsigned>(group)]; }
  const Action& evaluate_in_part(const Query& query) const;

  std::string name_;
  syntax::Policy source_;
  std::array<Group, kOpgroupCount> groups_;
  std::vector<std::string> warnings_;
  std::array<u8, kMaxTagKinds> field_counts_{};
  bool ever_zeroes_ = false;
  StartTags start_tags_{};  ///< With a placeholder for `top`.
  std::optional<Packing> packing_;
  std::vector<Mark> marks_;
  std::vector<Hook> hooks_;
  bool uses_format_2_ = false;
  OpgroupSet drawing_groups_;
  std::vector<std::shared_ptr<const Policy>> parts_;  ///< Empty unless it is a composite.
};

[[gnu::always_inline]] inline const Action& Policy::evaluate(const Query& query) const {
  static constexpr Action kNoMatch;
  if (query.part != 0 && !parts_.empty()) [[unlikely]]
    return evaluate_in_part(query);
  const Group& group = at(query.group);
  const Clause* block = group.clauses.data();
  for (const auto& admits : group.admits) {
    u64 candidates = ~u64{0};
#pragma GCC unroll 5
    for (unsigned port = 0; port < input::kTagCount; ++port) {
      candidates &= admits[port][query.inputs[port]->kind];
    }
    for (; candidates != 0; candidates &= candidates - 1) {
      const Clause& clause = block[std::countr_zero(candidates)];
      if (clause.holds(query)) return clause.action;
    }
    block += 64;
  }
  return kNoMatch;
}

}  // namespace pumpsim
