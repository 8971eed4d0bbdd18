#include "pumpsim/testbench/random/workbench.hpp"

namespace pumpsim {
namespace {

constexpr u64 kMaxSteps = 900;

}  // namespace

void Workbench::reset(const Policy& policy, const TagConfig& tags) {
  if (program_.code.empty()) {
    program_ = empty_test_program();
    program_.code = {{layout::kCode, entry(kMaxFunctions)}};
    setup_.program = &program_;
    setup_.host.tohost = program_.find_symbol("tohost")->address;
  }
  program_.labels.clear();
  setup_.policy = &policy;
  setup_.tags = tags;
  setup_.labels.reset(program_);
  machine_.reset(setup_);
  functions_.clear();
  ran_to_its_end_ = false;
  current_ = 0;
  activations_.assign(1, activation_count_ = 1);
  uses_ = {};
  written_.clear();
  coverage_ = {};
}

size_t Workbench::add_function() {
  functions_.emplace_back().reserve(64);
  return functions_.size() - 1;
}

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
  const size_t function = (pc - layout::kCode) / (kFunctionLines * 4);
  return function < functions_.size() && pc < frontier(function);
}

void Workbench::step() {
  machine_.step(step_);
  const Effect& effect = step_.effect;
  if (step_.committed && effect.store_size != 0 && layout::kStack.contains(effect.address)) {
    written_.push_back(granule_floor(effect.address));
    uses_[(effect.address - layout::kStack.begin) / kGranule] = {activation(),
                                                                 step_.instruction->rs2};
  }
  if (step_.committed && step_.provenance != nullptr)
    ++coverage_.operations[static_cast<size_t>(step_.provenance->kind)];
  if (step_.label == nullptr) return;
  for (const Operation& operation : *step_.label)
    ++coverage_.operations[static_cast<size_t>(operation.kind)];
  const Operation::Kind kind = step_.label->back().kind;
  if (kind == Operation::Kind::call) activations_.push_back(++activation_count_);
  if (kind == Operation::Kind::tailcall) activations_.back() = ++activation_count_;
  if (kind == Operation::Kind::return_ && depth() > 0) activations_.pop_back();
  coverage_.deepest_call = std::max(coverage_.deepest_call, depth());
}

bool Workbench::catch_up() {
  while (!machine_.halted && machine_.steps < kMaxSteps && is_written(machine_.hart.pc)) step();
  return !machine_.halted && machine_.hart.pc == here();
}

std::optional<size_t> Workbench::run() {
  catch_up();
  if (!machine_.halted && machine_.steps < kMaxSteps) {
    current_ = (machine_.hart.pc - layout::kCode) / (kFunctionLines * 4);
    const bool waits = current_ < functions_.size() && machine_.hart.pc == here() &&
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
  Machine trial = machine_;
  for (unsigned i = 0;
       i < (here() - from) / 4 + lookahead && !trial.halted && is_written(trial.hart.pc); ++i)
    trial.step(step_);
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
