#pragma once

#include "pumpsim/testbench/prove/tag_graph.hpp"
#include "pumpsim/testbench/prove/values.hpp"

namespace pumpsim::proof {

/// A breadth-first search of a slice. A state is a tag state for each of two runs, and their
/// values. What it finds, and in which order, does not depend on the number of threads.
class Search {
 public:
  /// A sequence of moves whose last shows a difference between the runs, or returns astray.
  using Trace = std::vector<u16>;

  Search(const Model& model, const Slice& slice, TagGraph& graph, Precision precision,
         unsigned threads);

  bool is_finished() const { return expanded_ == table_.size(); }
  /// Takes the next few states, all at one distance from the start. Returns some of the failing
  /// traces that end at them, and at least one if there is any.
  std::vector<Trace> advance();

  u64 states() const { return table_.size(); }
  /// The distance of the states that the last advance() took.
  unsigned distance() const { return distance_; }
  /// Whether a return went astray although no chosen property forbids it. No state follows that.
  bool has_lost_control() const { return has_lost_control_; }
  u64 bytes() const { return graph_.bytes() + table_.bytes() + arrivals_.size() * sizeof(Arrival); }

 private:
  struct Runs {
    StateId real, variant;
  };
  struct Arrival {
    StateId from;
    u16 move;
  };
  struct Piece;

  Runs runs_of(StateId state) const;
  void expand(StateId state, Piece& piece) const;
  void land(const Values& values, const TagGraph::Edge& real,
            std::span<const TagGraph::Edge> others, Piece& piece) const;
  void step(Values values, const TagGraph::Edge& real, const TagGraph::Edge& variant,
            Piece& piece) const;
  /// For a move that ends calls. It gives the variant's next tag state.
  StateId end_calls(Values& values, const TagGraph::Edge& real,
                    const TagGraph::Edge& variant) const;
  void start_tests(const Values& values, const TagGraph::Edge& call, Piece& piece) const;
  void offer(Runs runs, const Values& values, Piece& piece) const;
  Trace trace_to(Arrival last) const;

  const Model& model_;
  const Slice& slice_;
  TagGraph& graph_;
  unsigned threads_;
  Values blank_;
  std::vector<Cells> cells_of_elements_;  ///< By ElementSet.

  StateTable table_;
  std::deque<Arrival> arrivals_;  ///< By state: how it was first reached.
  StateId expanded_ = 0;
  StateId end_of_distance_ = 1;
  unsigned distance_ = 0;
  bool has_lost_control_ = false;
};

}  // namespace pumpsim::proof
