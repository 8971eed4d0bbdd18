#pragma once

#include "pumpsim/testbench/prove/confirmation.hpp"
#include "pumpsim/testbench/prove/prover.hpp"
#include "pumpsim/testbench/prove/search.hpp"

namespace pumpsim::proof {

/// The search of one slice at one precision, with the monitor's judgement of what it suspects.
class SliceProof {
 public:
  SliceProof(const ProofRequest& request, const Model& model, const Slice& slice,
             Precision precision);

  /// Takes the next few states of a search that is not over.
  void advance();

  bool is_over() const;
  /// It is over, but only because it suspected a program that the monitor finds harmless.
  bool needs_more_precision() const;
  u64 states() const { return search_.states(); }
  u64 bytes() const { return search_.bytes(); }
  Coverage coverage() const { return graph_.coverage(); }

  /// For a search that is over. A counterexample goes into `proof`.
  void conclude(SliceResult& result, Proof& proof);

 private:
  bool goes_on();
  void judge(const Search::Trace& trace);
  std::vector<std::string> words_of(const Search::Trace& trace) const;
  std::string why_inconclusive() const;

  const ProofRequest& request_;
  const Model& model_;
  const Slice& slice_;
  Precision precision_;
  Confirmation confirmation_;
  TagGraph graph_;
  Search search_;

  std::unique_ptr<Counterexample> failure_;
  Search::Trace failing_trace_;  ///< If there is no failure, the first that was not confirmed.
  u64 unconfirmed_ = 0;
  std::string cut_short_;  ///< Why, if it was.
  double seconds_ = 0;
};

}  // namespace pumpsim::proof
