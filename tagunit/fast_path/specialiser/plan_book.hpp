#pragma once

#include <unordered_map>

#include "pumpsim/tagunit/fast_path/specialiser/check_plan.hpp"

namespace pumpsim {

/// The plans of each instruction that has been studied. Routines point to them, so none moves or
/// goes before the run ends.
class PlanBook {
 public:
  struct Page {
    std::vector<std::unique_ptr<CheckPlan>> variants;
    u64 revision = 0;
  };

  /// Null if there is none.
  const Page* find(u64 pc, const Instruction& instruction) const {
    const auto found = pages_.find({pc, instruction.bits});
    return found != pages_.end() ? &found->second : nullptr;
  }

  /// Widens the variant that has this plan's shape, or adds one.
  void learn(const CheckPlan& seen, bool found_lanes_busy);

 private:
  using Place = std::pair<u64, u32>;
  struct HashOfPlace {
    size_t operator()(const Place& place) const {
      return place.first ^ u64 { place.second } << 32;
    }
  };

  std::unordered_map<Place, Page, HashOfPlace> pages_;
};

}  // namespace pumpsim
