#pragma once

#include <set>

#include "pumpsim/tagunit/engine/tag_engine.hpp"
#include "pumpsim/tagunit/timing/colour_counter.hpp"
#include "pumpsim/tagunit/timing/own_traffic.hpp"
#include "pumpsim/tagunit/timing/tag_widths.hpp"

namespace pumpsim {

/// What a sweep goes through.
struct SweepWork {
  u64 cycles = 0;  ///< One for each tag or word, each time.
  OwnTraffic granules;
  OwnTraffic table;  ///< In protected memory.
};

/// Says when the narrow colours that hardware would have for one part of a policy run out, and what
/// it then takes to renumber them. It only watches the engine, whose own colours have 32 bits.
class ColourRecycler {
 public:
  /// For a part that draws fresh colours.
  ColourRecycler(TagEngine& engine, size_t part, const TagConfig& config);

  /// After each check. Throws LimitError if a sweep frees no colour.
  std::optional<SweepWork> follow() {
    const bool may_matter = engine_->activity().maybe_any ||
                            part_->colours_used() != colours_used_ ||
                            part_->sequencer().depth() != depth_;
    return may_matter ? follow_change() : std::nullopt;
  }

 private:
  std::optional<SweepWork> follow_change();
  void note_retagging();
  SweepWork sweep_by_activations(size_t depth) const;
  SweepWork sweep_by_search();

  TagEngine *engine_, *part_;
  u32 bits_;
  size_t depth_ = 0;                ///< Before the check,
  u64 colours_used_ = kRootColour;  ///< and likewise.

  // If each colour is an activation's, the frame stack knows which are live.
  std::optional<ColourCounter> activations_;
  std::set<u64> retagged_off_stack_;

  // If hooks draw them, a sweep must search the tags.
  PerField holds_colour_{};
  u64 last_colour_ = kRootColour;
};

}  // namespace pumpsim
