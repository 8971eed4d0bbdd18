#pragma once

#include "pumpsim/monitor/audit/handler_audit.hpp"
#include "pumpsim/monitor/audit/label_audit.hpp"
#include "pumpsim/monitor/audit/trust_audit.hpp"
#include "pumpsim/monitor/fast_path/reference_shortcuts.hpp"
#include "pumpsim/monitor/lockstep/compare.hpp"
#include "pumpsim/monitor/lockstep/input_recorder.hpp"
#include "pumpsim/monitor/witness/return_check.hpp"
#include "pumpsim/monitor/witness/search.hpp"
#include "pumpsim/monitor/witness/second_opinion.hpp"

namespace pumpsim {

struct MonitorConfig {
  TagConfig tags;
  HostConfig host;
  Observation observation;
  SearchConfig search;
  PerProperty<bool> properties = {{true, true, true, true, true}};
  Sharing sharing = Sharing::public_;
  bool shortcuts = true;  ///< Whether the reference may take its own.
  /// It takes none in so many instructions, so that the plain code judges every short program.
  u64 plain_instructions = 1 << 16;
  Definitions definitions = kStackSafety;
};

/// All of the monitor but its SystemC port: lock-step, security contexts and the five properties.
class Checker {
 public:
  Checker() = default;
  Checker(const Checker&) = delete;  // Its parts point at each other.
  Checker& operator=(const Checker&) = delete;

  /// The program and the policy outlive the run.
  void reset(const Program& program, const Policy& policy, const MonitorConfig& config);

  /// Takes the step that the hardware took. After a mismatch it takes no more.
  void follow(const Retirement& retired);
  /// The same for each of these, of which the first was at `pc`.
  void follow(u64 pc, std::span<const BriefRetirement> briefs);

  /// Takes a step with no hardware to compare with. Input is then empty and clocks are stuck.
  void step();

  /// Judges the run so far.
  Findings conclude() const;
  /// Why its verdicts mean less than they seem.
  std::vector<std::string> caveats() const;

  /// What `other` would do at the run's fail-stop, given the input that has been recorded.
  SecondOpinion second_opinion(const Policy& other, const Failstop& stop,
                               const volatile std::sig_atomic_t* interrupted);

  const std::optional<Mismatch>& mismatch() const { return mismatch_; }
  /// For whoever must stop at a mismatch, to keep an eye on.
  const bool& has_mismatch() const { return has_mismatch_; }
  const Execution& execution() const { return execution_; }
  Execution& execution() { return execution_; }
  Horizon horizon() const;
  /// How many instructions the reference has followed with no Step.
  u64 quiet_instructions() const { return shortcuts_.followed(); }

 private:
  void follow_fully(const Retirement& retired);
  void follow_fully(u64 pc, const BriefRetirement& brief);
  void step_machine(bool hardware_committed);
  void note_any_mismatch(const Retirement& retired);
  void finish_step();
  std::string why_unchecked() const;

  RunSetup setup_;
  MonitorConfig config_;
  Execution execution_;
  FlowTracker flow_;
  LabelAudit labels_;
  TrustAudit trust_;
  HandlerAudit handlers_;
  ReturnCheck returns_;
  InputRecorder inputs_;
  ReferenceShortcuts shortcuts_{execution_, flow_, labels_, handlers_};
  Step step_;
  std::optional<Mismatch> mismatch_;
  bool is_before_main_ = false;
  bool has_mismatch_ = false;
};

}  // namespace pumpsim
