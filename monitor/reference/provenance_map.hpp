#pragma once

#include <map>
#include <set>
#include <unordered_map>

#include "pumpsim/monitor/reference/machine.hpp"

namespace pumpsim {

/// Objects are numbered from 1 as they are allocated, so a pointer never fits a later one.
using ObjectId = u64;
/// Added to it for a pointer that was formed where another object ends.
inline constexpr ObjectId kAndTheObjectBelow = u64{1} << 63;

/// The paper's rho: for each register and granule, the object that its value was derived from, or
/// 0.
class ProvenanceMap {
 public:
  struct Registers {
    std::array<ObjectId, kRegisterCount> objects;
    RegSet leftovers;
  };

  void reset(Range stack);

  /// Does what a committed step does. `promoted` is the object that its label names, if any, and
  /// `chosen` is its Instruction::chosen_register.
  void follow(const Step& step, ObjectId promoted, Reg chosen = reg::zero);
  /// For each granule that has its highest byte among these.
  void clear(Range bytes);
  void forget_registers() { registers_ = {}; }

  // A register that was given to a callee, or that a callee changed, is a leftover after the call.
  // A call with no signature names it as an argument all the same, but it passes nothing.
  void call(RegSet arguments);
  void return_with(RegSet results);
  /// For an offer, and for the registers that come back to it.
  std::shared_ptr<const Registers> note_registers() const {
    return std::make_shared<const Registers>(Registers{registers_, leftovers_});
  }
  void resume(RegSet registers, const Registers& noted);
  ObjectId of_argument(Reg r) const { return (leftovers_ & reg::bit(r)) == 0 ? registers_[r] : 0; }

  /// Visits the objects that the granules of these stack bytes point to.
  template <class Visit>
  void for_each_in(Range bytes, Visit visit) const {
    for (auto at = holding_.lower_bound(granule_floor(bytes.begin));
         at != holding_.end() && *at < bytes.end; ++at)
      visit(of_granule(*at));
  }

  /// Visits the objects that memory outside the stack points to. `visit` says whether the object
  /// still exists; if not, it is never visited again.
  template <class Visit>
  void for_each_parked(Visit visit) {
    std::erase_if(parked_, [&](const auto& entry) { return !visit(entry.first); });
  }

 private:
  size_t index_of(u64 granule) const { return (stack_range_.end - granule) / kGranule - 1; }
  ObjectId of_granule(u64 granule) const;
  void set_granule(u64 granule, ObjectId object);
  void set_bytes(u64 address, u64 size, ObjectId object);

  Range stack_range_;
  std::array<ObjectId, kRegisterCount> registers_{};
  RegSet leftovers_ = 0;
  std::vector<Registers> callers_;
  std::vector<ObjectId> stack_;  ///< From the top down.
  std::set<u64> holding_;        ///< The granules of the stack that have provenance.
  std::unordered_map<u64, ObjectId> elsewhere_;
  std::map<ObjectId, u64> parked_;  ///< How many granules of `elsewhere_` point to each.
};

}  // namespace pumpsim
