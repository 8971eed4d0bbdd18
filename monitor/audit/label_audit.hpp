#pragma once

#include <set>

#include "pumpsim/monitor/audit/leftover_audit.hpp"
#include "pumpsim/monitor/reference/execution.hpp"
#include "pumpsim/sw/labels/assumptions.hpp"

namespace pumpsim {

/// An inferred label is a claim about the run. This finds the first place where the run
/// contradicts one, or where it goes with none; from there the properties are not being checked.
class LabelAudit {
 public:
  /// `execution` is the one whose steps this will be shown.
  void reset(const Execution& execution);

  /// Between the machine's half of a step and the context's. It must see every label, every jump
  /// through a register, and each other instruction the first time that it runs.
  void observe(const Step& step);

  /// Just after it has observed the unlabelled instruction there, which neither links nor jumps
  /// through a register: whether it need never see that again, but for leftovers().
  bool is_done_with(u64 pc, u32 bits) const;

  /// Once WBCF is violated, where control goes and with what sp is part of that violation.
  void stop_following_control() { follows_control_ = false; }

  /// It must also see the steps that this says concern it.
  LeftoverAudit& leftovers() { return leftovers_; }

  /// Empty if there is none.
  std::string gap() const;
  /// Whether a jump with no label came before `call` had ended. Its end is then unknown, so what
  /// seems a violation may be correct code.
  bool has_lost(CallNumber call) const;
  /// Which of the functions that ran share more than their source does, and why.
  std::vector<std::string> caveats() const;

 private:
  using Site = Assumptions::Site;

  const Site* site_at(u64 pc);
  const Site* enter(u64 pc);
  void observe_without_stack(const Step& step, const Site* site);
  void check_instruction(const Step& step, const Site* site, bool is_start_up);
  void check_sp(const Site& site, u64 sp, u64 entry_sp);
  void report_sp(const Site& site, u64 sp, u64 entry_sp);
  void check_landing(const Step& step, const Site& from, bool is_root);
  void note_unlabelled_jump(u64 pc);
  void report(std::string gap);
  std::string unlabelled(u64 pc) const;

  const Execution* execution_ = nullptr;
  const Program* program_ = nullptr;
  std::vector<const Site*> recent_;
  std::set<u64> entered_;
  LeftoverAudit leftovers_;
  bool follows_control_ = true;
  std::string gap_;
  std::optional<CallNumber> last_call_followed_;
  std::set<CallNumber> calls_lost_;  ///< Those that were pending then.
  /// What start-up code did with no stack, which is trusted only if it then takes one up.
  std::string gap_unless_started_;
};

}  // namespace pumpsim
