#pragma once

#include <span>

#include "pumpsim/testbench/prove/state_table.hpp"
#include "pumpsim/testbench/prove/tag_machine.hpp"

namespace pumpsim::proof {

/// The tag states of a slice, and the moves that the policy allows between them. No value affects
/// a tag, so each move is made on the engine once, for all the values that the state can have.
class TagGraph {
 public:
  struct Edge {
    /// kNoState for a return or an unwind that goes astray, or leaves sp, gp or tp changed.
    StateId next = kNoState;
    /// For a call: `next`, but remembering the tags of the sealed elements. For the return of that
    /// call: the restored state.
    StateId other = kNoState;
    u16 move = 0;
    u16 zero_operands = 0;  ///< As in TagMachine::Made.
    u16 zeroed = 0;         ///< Cells of memory.
    u8 depth = 0;           ///< After it.
    // For a call or tail call: its target's view of the stack, and its result registers. For an
    // unwind, `free` is the stack below sp and the results are the offer's.
    u8 sealed = 0, free = 0;
    ElementSet results = 0;
    u8 offer = OfferUse::kNone;  ///< The one that it makes or lands at.
    u8 open_offers = 0;          ///< After it.
  };

  TagGraph(const Model& model, const Slice& slice, unsigned threads);

  /// kNoState if the policy lets no program start.
  StateId start() const { return start_; }
  /// Works out the edges of those that lack them.
  void expand(std::vector<StateId> states);
  /// In the order of the slice's moves.
  std::span<const Edge> edges(StateId state) const { return edges_[state]; }

  /// The instructions of a path from the start, move by move.
  std::vector<MoveSteps> steps_of(const std::vector<u16>& moves) const;

  Coverage coverage() const;
  u64 bytes() const;

 private:
  struct Piece;

  void expand(TagMachine& machine, StateId id, Piece& piece) const;
  void add_edge(const TagState& from, const PlacedMove& move, TagState& next, Piece& piece) const;
  void add_return_edge(const TagState& from, const PlacedMove& move, TagState& next,
                       Piece& piece) const;
  void refer(TagState& state, StateId Edge::*field, Piece& piece) const;
  TagState state(StateId id) const { return TagState::decode(model_, slice_, table_[id]); }

  const Model& model_;
  const Slice& slice_;
  bool restores_;
  std::vector<std::unique_ptr<TagMachine>> machines_;  ///< One for each thread that has run.
  mutable Placements placements_{slice_};
  StateTable table_;
  StateId start_ = kNoState;
  std::deque<std::span<const Edge>> edges_;
  std::vector<bool> is_expanded_;
  std::vector<std::vector<Edge>> edge_blocks_;
  u64 edge_count_ = 0;
};

}  // namespace pumpsim::proof
