#pragma once

#include <unordered_set>

#include "pumpsim/tagunit/engine/tag_engine.hpp"
#include "pumpsim/tagunit/lean/unit_memory.hpp"

namespace pumpsim::lean {

/// The software that takes a check which the hardware cannot. It unpacks the unit's registers and
/// memory into a TagEngine, has that make the one check, and packs the result. Between assists the
/// engine holds only what the hardware has no room for, such as offers and jump buffers' tags.
class AssistHandler : private RuleSource {
 public:
  AssistHandler(UnitMemory& memory, Surroundings& surroundings)
      : memory_(memory), surroundings_(surroundings) {}

  /// The program and the policy outlive the run. registers() is then the unit's state at reset.
  void reset(const Program& program, const Policy& policy, const TagConfig& config);
  TagAnswer check(const TagCheck& check, const Registers& found);
  /// For the unit to go on with.
  const Registers& registers() const { return registers_; }

  /// For every call, which has just reached `depth`. One with a landing pad offers its registers.
  /// Real software would find their values in the callees' save slots, as it is charged for.
  void note_call(const TagCheck& call, u32 depth) {
    if (has_landing_pad(call.pc)) keep_payloads(*call.registers, depth);
  }
  bool has_landing_pad(u64 call) const {
    return !calls_with_pads_.empty() && calls_with_pads_.contains(call);
  }
  void keep_payloads(const RegisterFile& registers, u32 depth);

  const TagEngine& engine() const { return engine_; }
  /// Of the last check: its lookups after the first, with one for a whole fill, and the tags
  /// and frames that it walked or wrote.
  u64 steps() const { return steps_; }
  u64 lookups() const { return lookups_; }
  const std::vector<u64>& rule_firings() const { return rule_firings_; }

 private:
  using Activation = Sequencer::Activation;

  // assist_handler.cpp
  const Action& look_up(const Query& query) override;
  void reopen_gap(u64 address);
  u64 address_of(u32 position) const { return program_->stack.begin + u64{position} * kGranule; }

  // assist_unpacking.cpp: from the hardware to the engine.
  void unpack(const TagCheck& check, const Registers& found);
  void unpack_frames(const TagCheck& check, const Registers& found);
  void unpack_extents(const Frame& frame, u32 sp, Activation& activation) const;
  void unpack_registers(const Registers& found);
  void offer_landing_pads();

  // assist_packing.cpp: and back. `sp` is unknown after some instructions that write it.
  void pack(std::optional<u64> sp);
  void pack_tags();
  void pack_line(u32 line);
  void note_tag_off_stack(u64 granule);
  void pack_frames(u64 sp);
  void pack_registers();
  Frame frame_of(const Activation& activation) const;
  bool fits_frame(const Activation& activation, u64 sp) const;
  std::optional<Watch> watch_for(size_t depth, u64 sp);
  void write(u64 address, u64 word);

  UnitMemory& memory_;
  Surroundings& surroundings_;
  const Program* program_ = nullptr;
  const Packing* packing_ = nullptr;
  LabelIndex labels_;
  TagEngine engine_;
  Registers registers_;

  RangeSet tagged_off_stack_;
  /// The latest granules that were in a watched range only because they lie between tags.
  std::array<u64, Registers::kWatchedRanges - 1> watched_in_vain_{};
  /// The activations up to this depth began with another gp or tp, or may have.
  size_t last_with_other_pointers_ = 0;
  std::unordered_set<u64> calls_with_pads_;
  std::vector<RegisterFile> payloads_at_calls_;  ///< By the caller's depth.

  u64 steps_ = 0, lookups_ = 0;
  std::vector<u64> rule_firings_;
};

/// The ranges, as numbers of granules, after joining the nearest until `into` has room for them.
/// A gap that has one of the granules `in_use` is the last to be closed.
void cover(const RangeSet& bytes, std::span<Range> into, std::span<const u64> in_use = {});

}  // namespace pumpsim::lean
