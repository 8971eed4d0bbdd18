#pragma once

#include "pumpsim/tagunit/engine/tag_engine.hpp"
#include "pumpsim/testbench/prove/placed_move.hpp"
#include "pumpsim/testbench/prove/tag_state.hpp"

namespace pumpsim::proof {

/// What a search has exercised.
struct Coverage {
  std::vector<u8> rules_fired;
  /// By opgroup, a bit for each set of flags that a lookup had, less those of format 2.
  std::array<u32, kOpgroupCount> lookups{};
  bool reached_colour_bound = false;
  bool has_returned = false;

  void add(const Coverage& other);
};

/// Makes moves on a real TagEngine, which it loads with a TagState and saves back into one.
class TagMachine : private RuleSource {
 public:
  /// A move that the policy allows.
  struct Made {
    bool is_same_state = false;  ///< If so, `next` was not filled in.
    Cells zeroed = 0;
    u16 zero_operands = 0;  ///< The registers that it read as zero, by element, scratch included.
  };

  TagMachine(const Model& model, const Slice& slice);
  TagMachine(const TagMachine&) = delete;
  TagMachine& operator=(const TagMachine&) = delete;

  /// After the instructions that set sp and gp, and any call that installs a handler. Nothing if
  /// the policy denies one of those.
  std::optional<TagState> start();

  /// `state` must last while moves are made from it.
  void load(const TagState& state);
  std::optional<Made> make(const PlacedMove& move, TagState& next);

  const Coverage& coverage() const { return coverage_; }

 private:
  const Action& look_up(const Query& query) override;
  void note_counted_colours(const Action& action, const Query& query);
  bool run_prologue();
  bool run(const PlacedStep& step, ElementSet& zeroed);
  bool check_instruction(const PlacedStep& step, ElementSet& zeroed);
  TagAnswer check(const TagCheck& check, const LabelIndex::Entry& site, ElementSet& zeroed);

  void load_tags();
  void load_sequencer();
  bool holds_loaded_state();
  ElementSet written_registers(const Sequencer::Activation& activation) const;
  void save_sequencer(TagState& state);
  void save_tags(TagState& state);
  void load_hidden_links();
  void save_hidden_links(TagState& state) const;
  const Tag& tag_of(size_t element) const;
  u64 hidden_slot(const TagState& state, size_t depth) const {
    return slice_.slot_below(kTop + state.activations[depth].at_entry.sp);
  }

  const Model& model_;
  const Slice& slice_;
  const Scope& scope_;
  Program program_;
  TagEngine engine_;
  TagMemory start_memory_;
  Coverage coverage_;

  const TagState* state_ = nullptr;
  // How the engine differs from that state.
  std::vector<u64> changed_granules_;
  RegSet changed_registers_ = 0;
  bool has_other_frames_ = true;
  // Of the move under way.
  bool is_past_colour_bound_ = false;
  RegSet zero_operands_ = 0;
  Cells zeroed_parts_ = 0;
};

/// The first instructions of every program that a search stands for.
std::vector<Line> prologue(const Scope& scope);

}  // namespace pumpsim::proof
