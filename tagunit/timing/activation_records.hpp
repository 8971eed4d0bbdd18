#pragma once

#include <span>

#include "pumpsim/tagunit/engine/sequencer.hpp"
#include "pumpsim/tagunit/engine/tag_config.hpp"
#include "pumpsim/tagunit/policy/policy.hpp"
#include "pumpsim/tagunit/timing/own_traffic.hpp"

namespace pumpsim {

/// The classic unit's frame stack: which of the sequencer's activations have their record on chip.
/// The oldest is spilled to protected memory when room runs out, and filled when it is needed
/// again.
class ActivationRecords {
 public:
  struct Moved {
    u64 spills = 0;  ///< Records.
    u64 words = 0;   ///< Spilled or filled.
  };

  ActivationRecords(const Policy& policy, const TagConfig& tags, u64 on_chip);

  u64 storage_bits() const { return on_chip_ * words_on_chip() * 8 * kGranule; }

  /// After a check, with all the activations from the root on.
  Moved follow(std::span<const Sequencer::Activation> activations, OwnTraffic& traffic);
  /// Writes one word of each spilled record, as a sweep does.
  void renumber_spilled(OwnTraffic& traffic) const;

 private:
  /// The room on chip for each record. They share it, so one may be longer.
  u64 words_on_chip() const { return 8 + further_pc_words_; }
  size_t callers() const { return starts_.size() - 1; }
  u64 move(size_t record, bool spills, OwnTraffic& traffic) const;

  u64 on_chip_;
  u64 further_pc_words_;  ///< For the pc's tags in a composite's parts after the first.
  /// Where each activation's record would start in memory, in words. The last is the running one's.
  std::vector<u64> starts_{0};
  size_t spilled_ = 0;
};

}  // namespace pumpsim
