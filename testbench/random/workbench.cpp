#include "pumpsim/testbench/random/workbench.hpp"

namespace pumpsim {
namespace {

constexpr u64 kMaxSteps = 900;

/// Enough for the longest construct and a trap.
constexpr u64 kMaxTrialSteps = 200;

bool timer_is_due(const Machine& machine) {
  const CsrFile& csrs = machine.hart.csrs;
  return machine.setup().has_interrupts() &&
         (csrs.read(csr::mstatus).value_or(0) & CsrFile::kMie) != 0 &&
         (csrs.read(csr::mie).value_or(0) & irq::kTimer) != 0;
}

}  // namespace

void raise_timer(const Machine& machine, RunSetup& setup) {
  if (timer_is_due(machine))
    setup.interrupts.entries.push_back({machine.steps + 1, machine.hart.pc, irq::kTimer});
}

void Workbench::reset(const Policy& policy, const TagConfig& tags, MachineKind machine) {
  if (program_.code.empty()) {
    program_ = empty_test_program();
    program_.code = {{layout::kCode, entry(kMaxFunctions)}};
    setup_.program = &program_;
    setup_.host.tohost = program_.find_symbol("tohost")->address;
  }
  program_.labels.clear();
  program_.machine = machine;
  setup_.interrupts.entries.clear();
  setup_.policy = &policy;
  setup_.tags = tags;
  if (tags.outputs.empty()) setup_.tags.outputs = {layout::kOutput};
  setup_.labels.reset(program_);
  machine_.reset(setup_);
  for (std::vector<Line>& function : functions_) function.clear();
  function_count_ = 0;
  ran_to_its_end_ = false;
  current_ = 0;
  activations_.assign(1, {activation_count_ = 1, ~u64{0}});
  uses_ = {};
  written_.clear();
  coverage_ = {};
}

size_t Workbench::add_function() { return function_count_++; }

void Workbench::write(Line line) {
  // A function that fills its region just ends there, and so does the generation.
  if (length(current_) + 1 >= kFunctionLines) return;
  line.origin = here();
  line.begins_function = length(current_) == 0;
  machine_.memory.store(line.origin, 4, encode(line.at(line.origin, line.target)));
  if (!line.label.empty()) {
    program_.labels[line.origin] = line.label;
    setup_.labels.refresh(line.origin);
  }
  functions_[current_].push_back(std::move(line));
}

void Workbench::retarget(u64 origin, u64 target) {
  if (origin >= here()) return;  // The function was full.
  Line& jump = functions_[current_][(origin - entry(current_)) / 4];
  jump.target = target;
  machine_.memory.store(origin, 4, encode(jump.at(origin, target)));
}

void Workbench::take_back(u64 from) {
  while (here() > from) {
    const Line& line = functions_[current_].back();
    machine_.memory.store(line.origin, 4, 0);
    if (program_.labels.erase(line.origin) != 0) setup_.labels.refresh(line.origin);
    functions_[current_].pop_back();
  }
}

bool Workbench::is_written(u64 pc) const {
  const size_t function = function_at(pc);
  return function < function_count_ && pc < frontier(function);
}

/// An interrupt needs no instruction.
bool Workbench::can_step(const Machine& machine) const {
  return !machine.halted && (is_written(machine.hart.pc) || timer_is_due(machine));
}

void Workbench::step() {
  raise_timer(machine_, setup_);
  machine_.step(step_);
  const Effect& effect = step_.effect;
  if (step_.committed && effect.store_size != 0 && layout::kStack.contains(effect.address)) {
    written_.push_back(granule_floor(effect.address));
    uses_[(effect.address - layout::kStack.begin) / kGranule] = {activation(),
                                                                 step_.instruction->rs2};
  }
  if (step_.committed && step_.provenance != nullptr)
    ++coverage_.operations[static_cast<size_t>(step_.provenance->kind)];
  if (step_.label != nullptr) {
    for (const Operation& operation : *step_.label)
      ++coverage_.operations[static_cast<size_t>(operation.kind)];
  }
  follow_control();
}

/// By sp and not by offers, which is exact for honest jumps and needs nothing of the policy.
void Workbench::follow_control() {
  using Kind = Operation::Kind;
  const u64 sp = value(reg::sp);
  const auto is = [&](Kind kind) {
    return step_.label != nullptr && step_.label->back().kind == kind;
  };
  if (is(Kind::call) || (step_.effect.trapped && !machine_.halted)) {
    activations_.push_back({++activation_count_, sp});
  } else if (is(Kind::tailcall)) {
    activations_.back().number = ++activation_count_;
  } else if (is(Kind::return_) || is(Kind::unwind) ||
             (step_.committed && step_.instruction->op == Op::mret)) {
    if (depth() > 0) activations_.pop_back();
    while (is(Kind::unwind) && activations_.back().entry_sp <= sp && depth() > 0)
      activations_.pop_back();
  }
  coverage_.deepest_call = std::max(coverage_.deepest_call, depth());
}

bool Workbench::catch_up() {
  while (machine_.steps < kMaxSteps && can_step(machine_)) step();
  return !machine_.halted && machine_.hart.pc == here();
}

std::optional<size_t> Workbench::run() {
  catch_up();
  if (!machine_.halted && machine_.steps < kMaxSteps) {
    current_ = function_at(machine_.hart.pc);
    const bool waits = current_ < function_count_ && machine_.hart.pc == here() &&
                       length(current_) + 1 < kFunctionLines;
    if (waits) return current_;
  }
  current_ = 0;
  ran_to_its_end_ = std::exchange(machine_.halted, true);
  return {};
}

bool Workbench::attempt(const Line& line, bool insist) {
  const u64 at = here();
  if (machine_.halted || machine_.hart.pc != at || length(current_) + 1 >= kFunctionLines)
    return false;
  write(line);
  step();
  if (!machine_.halted) return true;
  if (step_.denied && !insist) {
    machine_.halted = false;
    take_back(at);
  }
  return false;
}

bool Workbench::would_stop(u64 from, unsigned lookahead) {
  return trial_stops((here() - from) / 4 + lookahead, here());
}

bool Workbench::would_stop_before(u64 end) { return trial_stops(kMaxTrialSteps, end); }

bool Workbench::trial_stops(u64 steps, u64 end) {
  Machine trial = machine_;
  const size_t interrupts = setup_.interrupts.entries.size();
  for (; steps != 0 && trial.hart.pc != end && can_step(trial); --steps) {
    raise_timer(trial, setup_);
    trial.step(step_);
  }
  setup_.interrupts.entries.resize(interrupts);
  return trial.halted && (step_.denied || step_.effect.trapped);
}

std::vector<Line> Workbench::take_lines() {
  std::vector<Line> lines;
  size_t count = 0;
  for (const auto& function : functions_) count += function.size();
  lines.reserve(count);
  for (auto& function : functions_) std::ranges::move(function, std::back_inserter(lines));
  return lines;
}

}  // namespace pumpsim
