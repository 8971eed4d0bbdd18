#pragma once

#include <boost/container/static_vector.hpp>
#include <span>
#include <vector>

#include "pumpsim/tagunit/policy/limits.hpp"
#include "pumpsim/tagunit/policy/opgroups.hpp"

namespace pumpsim {

/// One part's lookup. `number` counts all parts' lookups from the start of the check.
struct PartLookup {
  u32 number = 0;
  u8 part = 0;
  Opgroup group = Opgroup::compute;
};

/// What the parts of a composite look up for one instruction or micro-op, and so in one cycle.
using JointLookup = boost::container::static_vector<PartLookup, policy_limit::kParts>;

/// Lines up the lookups of one check, which come part by part: each part's nth lookup in an opgroup
/// joins the others' nth. A hook is one part's own, so its lookups join none.
class JointLookups {
 public:
  [[gnu::always_inline]] void add(u8 part, Opgroup group) {
    const PartLookup lookup{count_++, part, group};
    if (group == Opgroup::hook || group == Opgroup::hook_range) [[unlikely]]
      return joint_.emplace_back().push_back(lookup);
    Row& row = rows_[static_cast<size_t>(as_others_see(group))];
    if (row.check != check_) {
      row.check = check_;
      row.joint.clear();
      row.made = {};
    }
    const u32 nth = row.made[part]++;
    if (nth == row.joint.size()) {
      row.joint.push_back(joint_.size());
      joint_.emplace_back();
    }
    joint_[row.joint[nth]].push_back(lookup);
  }

  /// In the order in which each was begun.
  std::span<const JointLookup> all() const { return joint_; }

  void clear() {
    joint_.clear();
    count_ = 0;
    ++check_;
  }

 private:
  /// The lookups of one opgroup.
  struct Row {
    u64 check = 0;  ///< The rest is stale unless this is `check_`.
    std::vector<u32> joint;
    std::array<u32, policy_limit::kParts> made{};
  };

  /// The opgroup of the same instruction in a part with no rules for non-local control flow.
  static Opgroup as_others_see(Opgroup group) {
    if (group < Opgroup::save) [[likely]]
      return group;
    switch (group) {
      case Opgroup::save:
      case Opgroup::unwinder_store: return Opgroup::store;
      case Opgroup::unwinder_load: return Opgroup::load;
      case Opgroup::unwind: return Opgroup::return_;
      default: return group;
    }
  }

  std::vector<JointLookup> joint_;
  std::array<Row, kOpgroupCount> rows_;
  u32 count_ = 0;
  u64 check_ = 1;
};

}  // namespace pumpsim
