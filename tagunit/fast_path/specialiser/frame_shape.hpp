#pragma once

#include "pumpsim/tagunit/fast_path/specialiser/engine_access.hpp"

namespace pumpsim {

/// All of an activation that decides a label's flags and micro-ops, with addresses counted from sp.
/// Wherever on the stack an activation has this shape, the label does the same there.
class FrameShape {
 public:
  /// Of the running activation, for a label that ends in `last`.
  FrameShape(EngineAccess engine, const Operation& last, bool may_allocate,
             const RegisterFile& registers);

  /// Whether the running activation has it, and the label would do nothing rare.
  bool fits(EngineAccess engine, const RegisterFile& registers, u64 next_pc) const;

  bool operator==(const FrameShape&) const = default;

 private:
  static constexpr std::array kSets = {
      &Sequencer::Activation::private_granules, &Sequencer::Activation::public_granules,
      &Sequencer::Activation::received, &Sequencer::Activation::below_boundaries,
      &Sequencer::Activation::split_bytes};

  bool is_plain_transfer(EngineAccess engine, const RegisterFile& registers, u64 next_pc) const;

  Operation::Kind last_;
  std::array<u32, kSets.size()> counts_{};
  std::vector<Range> ranges_;  ///< Those of all the sets.
  u64 entry_sp_ = 0;
  bool published_ = false;
  // These are compared only where they matter, so that more activations fit.
  std::optional<bool> has_called_;
  std::optional<RegSet> results_;
  RegSet clearable_ = 0, written_ = 0;
};

}  // namespace pumpsim
