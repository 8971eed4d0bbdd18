#pragma once

#include "pumpsim/monitor/audit/label_audit.hpp"
#include "pumpsim/monitor/fast_path/ordinary_checks.hpp"
#include "pumpsim/monitor/flow/flow_tracker.hpp"
#include "pumpsim/tlm/fast_path/brief_retirement.hpp"

namespace pumpsim {

/// Takes the reference through *quiet* instructions with no Step. Those have no label, input,
/// event or host call, and are nothing to an audit or to a sink of flow tracking. It reads them
/// from the reference's own memory, and compares all that the hardware says they did.
class QuietFollower {
 public:
  /// All three have been reset.
  QuietFollower(Execution& execution, FlowTracker& flow, const LabelAudit& labels);

  /// After a plain step, which the audits have seen. If its instruction is quiet, it can be
  /// followed from now on.
  void learn(const Step& step) {
    if (step.committed && step.site->label == nullptr) learn_unlabelled(step);
  }

  /// The first is the hardware's account of the reference's next instruction. Returns how many it
  /// has followed. The one after those is not quiet, or is a mismatch.
  size_t follow(std::span<const BriefRetirement> briefs);
  /// The same for one in full.
  bool follow(const Retirement& retired);

 private:
  template <bool kIsWatched>
  class Run;

  struct Site {
    u64 not_pc;   ///< Inverted, so that an empty site is nobody's.
    u32 fetched;  ///< The four bytes that were there.
    Instruction instruction;
    OrdinaryChecks::UsualCase usual;
  };

  void learn_unlabelled(const Step& step);
  bool can_run() const;
  bool check_tags(const Site& site, u64 digest, u64 address);
  void follow_pointers(const Site& site, const BriefRetirement& brief);

  Execution& execution_;
  Machine& machine_;
  RegisterFlow& register_flow_;
  MemoryFlow& memory_flow_;
  const LabelAudit& labels_;
  OrdinaryChecks tags_;
  Range code_;
  Range beyond_limit_;  ///< Of the stack, where a plain step may throw.
  ZeroedTable<Site, 1 << 17> sites_;
  Step step_;  ///< For the provenance model.
};

}  // namespace pumpsim
