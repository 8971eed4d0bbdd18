#pragma once

#include "pumpsim/monitor/audit/label_audit.hpp"
#include "pumpsim/monitor/fast_path/quiet_code.hpp"
#include "pumpsim/monitor/fast_path/stack_window.hpp"
#include "pumpsim/monitor/flow/flow_tracker.hpp"
#include "pumpsim/tlm/fast_path/brief_retirement.hpp"

namespace pumpsim {

/// Takes the reference through *quiet* instructions with no Step. Those have no label, input,
/// event or host call, and are nothing to an audit or to a sink of flow tracking. It reads them
/// from the reference's own memory, and compares all that the hardware says they did.
class QuietFollower {
 public:
  /// All three have been reset.
  QuietFollower(Execution& execution, FlowTracker& flow, LabelAudit& labels);

  /// After each plain step, once the audits have seen it. If its instruction is quiet, that can be
  /// followed from now on.
  void learn(const Step& step) {
    if (step.committed && step.site->label == nullptr) learn_unlabelled(step);
    if (step.effect.store_size != 0 || step.has_lists) forget_overwritten(step);
  }

  /// The first is the hardware's account of the reference's next instruction. Returns how many it
  /// has followed. The one after those is not quiet, or is a mismatch.
  size_t follow(std::span<const BriefRetirement> briefs) {
    return code_.at(machine_.hart.pc)->is_gap ? 0 : follow_known(briefs);
  }
  /// The same for one in full.
  bool follow(const Retirement& retired);

 private:
  using Site = QuietCode::Site;
  template <bool kIsUsual>
  class Stepper;

  void learn_unlabelled(const Step& step);
  void forget_overwritten(const Step& step);
  bool can_run() const;
  size_t follow_known(std::span<const BriefRetirement> briefs);
  size_t follow_with_pointers(std::span<const BriefRetirement> briefs);
  size_t run(std::span<const BriefRetirement> briefs);
  RegSet usual_among(RegSet registers) const;
  void note_writes(RegSet written);
  const Site* follow_unusual(const Site* site, const BriefRetirement* brief);

  Execution& execution_;
  Machine& machine_;
  RegisterFlow& register_flow_;
  MemoryFlow& memory_flow_;
  const LabelAudit& labels_;
  LeftoverAudit& leftovers_;
  OrdinaryChecks tags_;
  QuietCode code_;
  Range code_span_;
  Range beyond_limit_;  ///< Of the stack, where a plain step may throw.
  StackWindow window_;  ///< It has no code, peripheral or observed symbol, and is within the limit.
  u64 counted_ = 0;     ///< The instructions of this run() that the hart has counted itself.
  Step step_;           ///< For the provenance model.
};

}  // namespace pumpsim
