#include "pumpsim/testbench/prove/placed_move.hpp"

#include <mutex>

#include "pumpsim/tagunit/engine/label_step.hpp"

namespace pumpsim::proof {
namespace {

/// Rules never see an instruction's own address, so one serves for all.
constexpr u64 kAnyPc = layout::kCode + 0x100;
constexpr u64 kFunctionBytes = 0x100;

std::vector<Views::Change> changes_of(const Scope& scope, const LabelStep& step) {
  std::vector<Views::Change> changes;
  for (const Operation& operation : step.operations()) {
    Views::Change& change = changes.emplace_back(Views::Change{&operation});
    for (const Range bytes : step.passed(operation)) change.cells |= scope.cells_touching(bytes);
    if (info(operation.kind).role != OperationInfo::Role::frame) continue;
    const LabelStep::FrameChange frame = step.frame_change(operation);
    change.cells = scope.cells_touching(frame.bytes);
    change.allocates = frame.allocates;
  }
  return changes;
}

/// For a step that transfers control, and leaves that sp.
bool goes_astray(const PlacedStep& own, const Position& from, u64 sp) {
  const MoveStep& step = own.step;
  if (step.transfer()->kind == Operation::Kind::unwind) return step.offer.ended == 0;
  if (step.transfer()->kind != Operation::Kind::return_) return false;
  if (sp != from.entry_sp || from.has_abandoned_frames) return true;
  if (from.is_handler) return step.offer.ended == 0;
  return own.instruction.imm != 0 || step.role == MoveStep::Role::rewritten;
}

std::vector<PlacedMove> place_moves(const Slice& slice, const Position& position) {
  std::vector<PlacedMove> moves;
  for (size_t index = 0; index < slice.moves.size(); ++index) {
    const Move& move = slice.moves[index];
    MoveSteps steps = move.steps;
    if (move.place && !move.place(position, steps)) continue;
    RegisterFile registers{};
    registers[reg::sp] = position.sp;
    registers[reg::gp] = position.gp;
    registers[reg::tp] = position.tp;
    PlacedMove& placed = moves.emplace_back(PlacedMove{static_cast<u16>(index)});
    for (MoveStep& step : steps) {
      const PlacedStep& own = *placed.steps.emplace_back(
          std::make_unique<PlacedStep>(slice.scope, std::move(step), registers));
      placed.changes_frames |= own.site.label != nullptr || own.step.transfer() != nullptr;
      if (own.step.transfer() == nullptr) continue;
      placed.returns_astray = goes_astray(own, position, registers[reg::sp]);
      placed.offer = own.step.offer;
    }
    placed.sp = registers[reg::sp];
    placed.gp = registers[reg::gp];
    placed.tp = registers[reg::tp];
  }
  return moves;
}

}  // namespace

PlacedStep::PlacedStep(const Scope& scope, MoveStep own_step, RegisterFile& registers)
    : step(std::move(own_step)),
      instruction(decode(encode(step.line.instruction))),
      site(LabelIndex::Entry::of(step.line.label)),
      before(registers) {
  const bool is_stray = step.role == MoveStep::Role::stray;
  site.in_code = !is_stray;
  // The entry caches these, and threads must then only read it.
  site.operands_of(instruction);
  reg::for_each(site.bases, [&](Reg base) { before[base] = step.address; });
  check = {.semihosting = !step.host_accesses.empty(),
           .pc = is_stray ? step.address : kAnyPc,
           .next_pc = kAnyPc + (step.function + 1) * kFunctionBytes,
           .address = step.address,
           .result = step.result.value_or(0),
           .instruction = &instruction,
           .registers = &before};
  if (step.result && instruction.rd != reg::zero && (reg::kFixed & reg::bit(instruction.rd)) != 0)
    registers[instruction.rd] = *step.result;
  if (site.label != nullptr) {
    const bool frees =
        loads_sp(instruction) && site.label->back().kind != Operation::Kind::unwind_sp;
    changes = changes_of(
        scope, {frees ? kLabelOfSpLoad : *site.label, before, registers[reg::sp], layout::kStack});
  }
  if (step.offer.compared == 0) return;

  if (site.label == nullptr) changes.push_back({step.transfer()});
  changes.back().offer = &step.offer;
  changes.back().below_sp = scope.cells_within({layout::kStack.begin, before[reg::sp]});
  if (step.role == MoveStep::Role::trap) check.kind = TagCheck::Kind::trap;
  if (step.transfer()->kind == Operation::Kind::call) return;
  check.next_pc = place_of_offer(step.offer.index);
  reg::for_each(step.offer.changed, [&](Reg r) { before[r] = 1; });
}

const std::vector<PlacedMove>& Placements::at(const Position& position) {
  {
    const std::shared_lock reading(mutex_);
    if (const auto found = placed_.find(position); found != placed_.end()) return found->second;
  }
  const std::unique_lock writing(mutex_);
  const auto [found, is_new] = placed_.try_emplace(position);
  if (!is_new) return found->second;
  found->second = place_moves(slice_, position);
  for (const PlacedMove& move : found->second) steps_ += move.steps.size();
  return found->second;
}

}  // namespace pumpsim::proof
