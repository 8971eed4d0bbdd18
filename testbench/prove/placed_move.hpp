#pragma once

#include <map>
#include <memory>
#include <shared_mutex>

#include "pumpsim/tagunit/engine/label_index.hpp"
#include "pumpsim/testbench/prove/slice.hpp"
#include "pumpsim/testbench/prove/views.hpp"
#include "pumpsim/tlm/protocol/tag_check.hpp"

namespace pumpsim::proof {

/// Where the model has the place of the offer with that index, or for OfferUse::kNone, a place that
/// nobody offers.
constexpr u64 place_of_offer(size_t index) { return layout::kCode + 0x1000 + 16 * index; }

/// A step as a core would present it to the tag unit. Its parts point at each other.
struct PlacedStep {
  /// `registers` become what they are after it.
  PlacedStep(const Scope& scope, MoveStep own_step, RegisterFile& registers);
  PlacedStep(const PlacedStep&) = delete;
  PlacedStep& operator=(const PlacedStep&) = delete;

  MoveStep step;
  Instruction instruction;
  LabelIndex::Entry site;
  /// Only sp, gp, tp and the base of its label have their values. A register that has changed since
  /// the offer that it jumps to has 1, and others 0.
  RegisterFile before;
  TagCheck check;
  std::vector<Views::Change> changes;
};

/// A move as it is made from one position.
struct PlacedMove {
  u16 move = 0;
  std::vector<std::unique_ptr<const PlacedStep>> steps{};
  u64 sp = 0, gp = 0, tp = 0;  ///< After it.
  bool changes_frames = false;
  /// It returns to the wrong place, or with another sp, whatever the registers hold.
  bool returns_astray = false;
  OfferUse offer{};
};

/// A slice's moves, placed for each position that has come up. Threads may share it.
class Placements {
 public:
  explicit Placements(const Slice& slice) : slice_(slice) {}

  /// Those that can be made from there, in the slice's order.
  const std::vector<PlacedMove>& at(const Position& position);
  /// Not while another thread is in at().
  u64 bytes() const { return steps_ * sizeof(PlacedStep); }

 private:
  const Slice& slice_;
  std::shared_mutex mutex_;
  std::map<Position, std::vector<PlacedMove>> placed_;
  u64 steps_ = 0;
};

}  // namespace pumpsim::proof
