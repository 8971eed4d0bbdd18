#pragma once

#include <bitset>
#include <map>

#include "pumpsim/sw/program.hpp"
#include "pumpsim/tagunit/policy/policy.hpp"

namespace pumpsim {

/// A policy's marks and hooks, at the addresses that they have in one program. The policy must
/// outlive it.
class PlacedMarks {
 public:
  struct Marked {
    Range range;
    Tag tag;
  };
  struct HookedFunction {
    std::string name;
    Range code;
    std::vector<const Hook*> at_entry{}, at_return{};
    u8 kept_arguments = 0;  ///< A bit for each that the hooks at its return use.
  };

  PlacedMarks(const Program& program, const Policy& policy);

  // Each of these is null for what has no mark.
  const Tag* instruction(u64 pc) const { return find(instructions_, pc); }
  const Tag* memory(u64 granule) const { return find(memory_, granule); }
  const Tag* input(Mark::Where kind) const;
  const HookedFunction* function_entered_at(u64 pc) const {
    return may_be_hooked_[pc / 2 % may_be_hooked_.size()] ? find_function(pc) : nullptr;
  }
  /// Known only if a rule tests the flag `indirect`.
  bool is_direct_jalr(u64 pc) const { return std::ranges::binary_search(direct_jalrs_, pc); }

  /// Disjoint and sorted.
  const std::vector<Marked>& marked_instructions() const { return instructions_; }
  const std::vector<Marked>& marked_memory() const { return memory_; }
  /// By entry.
  const std::map<u64, HookedFunction>& hooked_functions() const { return functions_; }
  /// A sentence for each mark or hook that seems to miss what it is meant for.
  const std::vector<std::string>& doubts() const { return doubts_; }

 private:
  static const Tag* find(const std::vector<Marked>& all, u64 address) {
    const auto after = std::ranges::upper_bound(
        all, address, {}, [](const Marked& marked) { return marked.range.begin; });
    return after != all.begin() && after[-1].range.contains(address) ? &after[-1].tag : nullptr;
  }
  const HookedFunction* find_function(u64 pc) const;
  void place_marks(const Program& program, const Policy& policy, Mark::What what);
  void place_hook(const Program& program, const Hook& hook);

  std::vector<Marked> instructions_, memory_;
  std::map<Mark::Where, Tag> inputs_;
  std::map<u64, HookedFunction> functions_;
  std::bitset<4096> may_be_hooked_;
  std::vector<u64> direct_jalrs_;
  std::vector<std::string> doubts_;
};

}  // namespace pumpsim
