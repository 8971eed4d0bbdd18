#pragma once

#include "pumpsim/monitor/reference/machine.hpp"
#include "pumpsim/testbench/random/test_program.hpp"

namespace pumpsim {

/// Random programs never set the virt board's timer, so its interrupt is always pending. This puts
/// it on the tape if it is what `machine`, which runs with `setup`, takes next.
void raise_timer(const Machine& machine, RunSetup& setup);

/// A program that runs as it is written. Each function has a region of its own and grows at its
/// frontier. All that the generator learns of the policy is whether the machine stopped.
class Workbench {
 public:
  static constexpr u64 kFunctionLines = 256;
  static constexpr size_t kMaxFunctions = 16;

  /// What the run so far did to one granule of the stack.
  struct Use {
    u64 writer = 0;  ///< An activation's number; 0 if none wrote it.
    Reg from = reg::zero;
  };

  /// What the run so far has exercised.
  struct Coverage {
    std::array<u32, kOperationKinds.size()> operations{};  ///< By Operation::Kind.
    size_t deepest_call = 0;
  };

  void reset(const Policy& policy, const TagConfig& tags, MachineKind machine = MachineKind::bare);

  size_t add_function();
  static u64 entry(size_t function) { return layout::kCode + function * kFunctionLines * 4; }
  static size_t function_at(u64 pc) { return (pc - layout::kCode) / (kFunctionLines * 4); }
  u64 frontier(size_t function) const { return entry(function) + 4 * functions_[function].size(); }
  size_t length(size_t function) const { return functions_[function].size(); }

  /// Adds a line at the frontier of the function that the machine last waited in.
  void write(Line line);
  /// Makes write() add to another function, until the machine next waits.
  void turn_to(size_t function) { current_ = function; }
  u64 here() const { return frontier(current_); }

  /// Runs the lines that exist. Returns the function at whose frontier the machine then waits, or
  /// nothing if it halted, left the code or has run for too long.
  std::optional<size_t> run();

  /// Runs the lines that exist, within one construct. Returns whether the machine is then here().
  bool catch_up();
  /// Gives a new target to the jump that write() put at `origin` in the current function.
  void retarget(u64 origin, u64 target);

  /// Writes and executes one line that does not jump or change the frame. If the machine stops at
  /// it, and not `insist`, the line is taken back. Returns whether the machine went on.
  bool attempt(const Line& line, bool insist);

  /// Whether the machine would stop within the lines written since `from`, or `lookahead` steps
  /// more.
  bool would_stop(u64 from, unsigned lookahead);
  /// The same for lines that loop or trap: whether it would stop before it comes to `end`.
  bool would_stop_before(u64 end);
  void take_back(u64 from);

  const Machine& machine() const { return machine_; }
  u64 value(Reg r) const { return machine_.hart.registers[r]; }
  u64 activation() const { return activations_.back().number; }
  bool is_live(u64 activation) const {
    return std::ranges::count(activations_, activation, &Activation::number) != 0;
  }
  size_t depth() const { return activations_.size() - 1; }
  Use use_of(u64 granule) const {
    return layout::kStack.contains(granule) ? uses_[(granule - layout::kStack.begin) / kGranule]
                                            : Use{};
  }
  /// Stack granules in the order in which they were written.
  const std::vector<u64>& written() const { return written_; }

  const Coverage& coverage() const { return coverage_; }

  /// By an exit or a fail-stop. If not, the lines may end in the middle of a function.
  bool ran_to_its_end() const { return ran_to_its_end_; }
  std::vector<Line> take_lines();

 private:
  struct Activation {
    u64 number;
    u64 entry_sp;
  };

  bool is_written(u64 pc) const;
  bool can_step(const Machine& machine) const;
  void step();
  void follow_control();
  bool trial_stops(u64 steps, u64 end);

  Program program_;
  RunSetup setup_;
  Machine machine_;
  Step step_;
  /// Each keeps its memory from one program to the next.
  std::array<std::vector<Line>, kMaxFunctions> functions_;
  size_t function_count_ = 0;
  size_t current_ = 0;
  bool ran_to_its_end_ = false;

  std::vector<Activation> activations_;
  u64 activation_count_ = 0;
  std::array<Use, (layout::kStack.end - layout::kStack.begin) / kGranule> uses_{};
  std::vector<u64> written_;
  Coverage coverage_;
};

}  // namespace pumpsim
