#include "pumpsim/testbench/random/generator.hpp"

#include "pumpsim/testbench/random/lines.hpp"

namespace pumpsim {
namespace {

constexpr u64 kTargetSteps = 170;
constexpr u64 kHonestEvery = 16;
/// Shares no factor with kHonestEvery, so that honest programs have their share.
constexpr u64 kHotEvery = 5;
/// Nor does this with either.
constexpr u64 kNonLocalEvery = 3;
constexpr u64 kNeverHot = ~u64{0};
constexpr unsigned kMaxRounds = 1000;

}  // namespace

bool Generator::aims_at_hot_code(u64 test) { return test % kHotEvery == kHotEvery - 1; }

bool Generator::aims_at_non_local(u64 test) { return test % kNonLocalEvery == kNonLocalEvery - 1; }

u64 Generator::honest_test(u64 n) { return (n + 1) * kHonestEvery - 1; }

TestProgram Generator::generate(const Policy& policy, const TagConfig& tags, Sharing sharing,
                                u64 seed, u64 test) {
  tracks_pointers_ = sharing == Sharing::provenance;
  random_ = Random(seed, test);
  const bool honest = test == honest_test(test / kHonestEvery);
  attack_percent_ = honest ? 0 : random_.pick({15, 30, 45});
  // Not too early, since an attack in a hot loop often ends the run.
  u64 hot_from_step = aims_at_hot_code(test) ? random_.between(50, 130) : kNeverHot;
  counters_used_ = 0;
  choose_non_local(aims_at_non_local(test) ? forced_.value_or(NonLocalUse::known_to(policy))
                                           : NonLocalUse{});
  const MachineKind machine = has_interrupts_ ? MachineKind::virt : MachineKind::bare;
  bench_.reset(policy, tags, machine);
  plans_.clear();
  plans_.reserve(Workbench::kMaxFunctions);
  function_ = new_function(false);
  start_up();

  for (unsigned round = 0; round < kMaxRounds; ++round) {
    const std::optional<size_t> waiting = bench_.run();
    if (!waiting || plans_[*waiting].stage == FunctionPlan::Stage::finished) break;
    function_ = *waiting;
    FunctionPlan& own = plan();
    if (own.is_handler) {
      write_handler(0);
    } else if (own.stage == FunctionPlan::Stage::unwritten) {
      prologue();
    } else if (own.checks_due != 0) {
      --own.checks_due;
      show_something();
    } else if (own.constructs_left == 0 ||
               bench_.length(function_) > Workbench::kFunctionLines / 2) {
      epilogue();
    } else if (bench_.machine().steps >= hot_from_step) {
      hot_from_step = kNeverHot;
      hot_code();
    } else if (random_.percent(attack_percent_)) {
      attack();
    } else {
      own.constructs_left -= winding_down() ? (own.constructs_left + 1) / 2 : 1;
      statement();
    }
  }
  if (uses_.traps) finish_handlers();
  TestProgram program{bench_.take_lines(), honest && bench_.ran_to_its_end(), machine};
  if (uses_.traps) scatter_traps(program.lines);
  return program;
}

/// With nothing allowed it draws no number, so a policy's tests do not depend on what it lacks.
void Generator::choose_non_local(NonLocalUse allowed) {
  uses_ = allowed;
  if (allowed.jumps && allowed.traps) {
    const u64 draw = random_.below(100);
    uses_ = {.jumps = draw < 80, .traps = draw >= 45};
  }
  has_interrupts_ = uses_.traps && random_.percent(50);
  targets_.clear();
  filled_.clear();
  landing_pad_ = 0;
  traps_from_ = ~u64{0};
}

bool Generator::winding_down() const { return bench_.machine().steps > kTargetSteps; }

void Generator::start_up() {
  constexpr i64 kFpOn = 0x2000;
  write(line::immediate(Op::lui, reg::sp, 0, layout::kStack.end));
  write(line::immediate(Op::lui, reg::gp, 0, layout::kGlobals));
  write(line::immediate(Op::lui, reg::t0, 0, kFpOn));
  write(
      line::commented(line::immediate(Op::csrrs, 0, reg::t0, csr::mstatus), "turn the FP unit on"));
  const size_t main = new_function(false);
  plans_[main].prototype = {};
  write(line::labelled(line::jump(reg::ra, Workbench::entry(main)), {Operation::Kind::call}));
  write(line::constant(reg::t0, 1));
  write(line::commented(line::store(reg::t0, reg::gp, layout::kToHost), "exit with 0"));
  plan().stage = FunctionPlan::Stage::finished;
}

}  // namespace pumpsim
