#pragma once

#include <set>

#include "pumpsim/monitor/reference/execution.hpp"

namespace pumpsim {

/// How far replays may go.
struct Horizon {
  u64 real_steps = 0;     ///< The real run is silent from here on.
  u64 variant_steps = 0;  ///< And a variant from here on.
  u64 lowest_stack_use = 0;
};

/// Applies a property's definition to one call, on concrete states. In the paper's names:
/// m is the call's target state, m' the state at its return, and n and n' are a variant's.
class CallTrial {
 public:
  /// A call run to its return.
  struct Run {
    Execution start;
    Execution end;
    Trace trace;
    std::set<u64> written;           ///< Granules.
    std::optional<Offer> landing{};  ///< If an unwind ended it.
    /// The sealed granules that the unwinder read, and those of its own that it wrote.
    std::set<u64> unwinder_read{}, unwinder_wrote{};
  };

  /// `target` has just made the call.
  CallTrial(const Execution& target, const Horizon& horizon);

  const Run& real() const { return real_; }
  bool is_tail_call() const;
  u64 steps_taken() const { return steps_taken_; }
  u64 forks() const { return forks_; }

  /// The elements that the property's variants of m may change.
  std::vector<Elements> varied_at_call(Property property) const;
  /// The same, but of a very large stack only the part around `suspect`.
  std::vector<Elements> varied_near(Property property, const Elements& suspect) const;

  Run run_variant(const Variant& at_call);

  /// The elements that must be irrelevant in m': the corrupted set if there is a `variant`, and
  /// otherwise the call's changes. None if the property has no such clause.
  std::vector<Elements> must_be_irrelevant(Property property, const Run* variant) const;

  /// Runs m', changed so, to the end.
  std::optional<Divergence> try_after_return(const Variant& at_return);
  std::optional<Divergence> try_restored_state();

  /// Checks a witness from scratch. What it varies beyond what the property allows is ignored.
  std::optional<Divergence> replay(Property property, const Witness& witness);

 private:
  Run run_call(Execution start, u64 last_step);
  /// `on_landing` sees the state after each landing at the place that this call offered.
  template <class OnLanding>
  Trace run_to_end(Execution state, u64 last_step, OnLanding on_landing);
  bool has_landed_at_own_offer(const Context& context) const;
  std::optional<Divergence> compare_futures(Execution variant);
  void count_fork(const Execution& state);
  bool is_ended_by_landing(u64 granule) const;
  Range stack_in_use() const;
  void spare_unwinder(std::vector<Elements>& elements, const Elements& suspect) const;
  std::vector<Elements> varied_among(Property property, const std::vector<Range>& parts) const;
  const PropertyDefinition& definition_of(Property property) const {
    return real_.start.machine.setup().definitions[property];
  }
  bool is_covered_by(const PropertyDefinition& definition) const {
    return definition.covers_tail_calls || !is_tail_call();
  }
  // By the callee's view in m.
  RegSet registers_of(Classes classes) const;
  u8 bytes_of(Classes classes, u64 granule) const;

  Horizon horizon_;
  u64 steps_taken_ = 0;
  u64 forks_ = 0;
  Run real_;
  std::optional<Trace> real_future_;
  /// In that, the registers that each of those landings found as offered.
  std::vector<Variant> real_landings_;
};

u64 payload_of(const Machine& machine, const Elements& elements);

/// The part of `variant` that lies in `allowed`.
Variant restricted(const Variant& variant, const std::vector<Elements>& allowed);

}  // namespace pumpsim
