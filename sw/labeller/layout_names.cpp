// The part of FrameLayout that names slots for reports.

#include <algorithm>

#include "pumpsim/sw/labeller/frame_layout.hpp"

namespace pumpsim {

std::vector<NamedSlot> FrameLayout::slot_names() const {
  std::vector<NamedSlot> names;
  names.reserve(facts_.saves.size() + objects_.size());
  for (const auto& [r, offset] : facts_.saves) {
    names.push_back({"saved " + std::string(reg::name(r)), offset, offset + kSlotBytes});
  }
  for (const bool owns_slot : {true, false}) {
    std::ranges::copy_if(objects_, std::back_inserter(names), [&](const Object& object) {
      const bool is_shifted = facts_.realigned_sp && object.begin < facts_.lowest_unshifted;
      return object.owns_slot == owns_slot && !is_shifted;
    });
  }
  return names;
}

std::vector<std::string> FrameLayout::public_names() const {
  std::set<std::string> names;
  for (const Object& object : objects_) {
    if (!object.name.empty() && public_.touches(object.begin, object.end))
      names.insert(object.name);
  }
  return {names.begin(), names.end()};
}

std::vector<std::string> FrameLayout::names_sharing_granules() const {
  std::multimap<i64, const Object*> by_start;
  for (const Object& object : objects_) {
    if (object.owns_slot &&
        pointed_at_.lower_bound(object.begin) != pointed_at_.lower_bound(object.end))
      by_start.emplace(object.begin, &object);
  }
  std::set<std::string> names;
  for (const auto& [start, lower] : by_start) {
    for (auto above = by_start.lower_bound(lower->end);
         above != by_start.end() && above->first < slot_ceil(lower->end); ++above) {
      if (lower->has_array || above->second->has_array)
        names.insert({lower->name, above->second->name});
    }
  }
  return {names.begin(), names.end()};
}

}  // namespace pumpsim
