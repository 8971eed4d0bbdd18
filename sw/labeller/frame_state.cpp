#include "pumpsim/sw/labeller/frame_state.hpp"

namespace pumpsim {
namespace {

using Kind = Value::Kind;

void mark_granules(std::set<i64>& granules, i64 offset, unsigned size) {
  granules.insert({slot_floor(offset), slot_floor(offset + size - 1)});
}

/// Tracking every constant in every variable would make unoptimised code slow to analyse. Those
/// that matter are frame offsets too large for an immediate, and the addresses of jump tables.
bool is_worth_tracking(const Value& value) {
  if (value.kind == Kind::entry) return false;
  if (value.kind == Kind::incoming) return (reg::kCalleeSaved & reg::bit(value.offset)) != 0;
  if (!value.is_exact(Kind::number)) return !value.is_unknown();
  const i64 high_bits = value.offset >> 11;
  return high_bits != 0 && high_bits != -1 && high_bits >= -(1 << 20) && high_bits < (1 << 21);
}

void note_save(const Value& value, i64 offset, FrameFacts& facts) {
  if (value.is_exact(Kind::incoming) && value.offset == reg::a7 && offset == -kSlotBytes) {
    facts.spills_last_argument = true;
  }
  const bool is_ra = value.is_exact(Kind::link);
  if (offset >= 0 || (!is_ra && !(value.kind == Kind::incoming && is_worth_tracking(value))))
    return;
  // A second, lower copy is an uninitialised variable or __builtin_return_address.
  i64& slot = facts.saves.try_emplace(is_ra ? reg::ra : value.offset, offset).first->second;
  slot = std::max(slot, offset);
}

}  // namespace

FrameState::FrameState(std::optional<u64> global_pointer) {
  for (unsigned r = 0; r < kRegisterCount; ++r) registers_[r] = Value::exactly(Kind::incoming, r);
  registers_[reg::zero] = Value::constant(0);
  registers_[reg::ra] = Value::exactly(Kind::link, 0);
  registers_[reg::sp] = Value::exactly(Kind::frame, 0);
  if (global_pointer) registers_[reg::gp] = Value::constant(*global_pointer);
}

RegSet FrameState::holding(Kind kind) const {
  RegSet set = 0;
  for (unsigned r = 0; r < kRegisterCount; ++r) set |= registers_[r].kind == kind ? reg::bit(r) : 0;
  return set;
}

void FrameState::set(Reg r, Value value) {
  if (r == reg::zero) return;
  registers_[r] = std::move(value);
  defined_ |= reg::bit(r);
}

void FrameState::make_dynamic(const Value& block) {
  const auto convert = [&](Value& value) {
    if (value.same_as(block)) value = {.kind = Kind::dynamic};
  };
  for (Value& value : registers_) convert(value);
  for (auto& [offset, value] : slots_) convert(value);
}

void FrameState::return_from_call(RegSet preserved) {
  reg::for_each(~preserved, [&](Reg r) { registers_[r] = {}; });
  defined_ = preserved | reg::kResults;
}

Value FrameState::execute(const Instruction& instruction, u64 pc, FrameFacts& facts) {
  const auto operand = [&](Reg r) {
    Value value = registers_[r];
    const bool is_base = r == reg::sp || (r == reg::s0 && instruction.rd != reg::s0);
    if (is_base && value.is_exact(Kind::frame)) value.origin = pc;
    return value;
  };
  if (instruction.access_size != 0) {
    const Value address = registers_[instruction.rs1] + Value::constant(instruction.imm);
    const unsigned size = instruction.access_size;
    Value loaded = instruction.op_class == OpClass::store ? Value{} : load(address, size, facts);
    if (instruction.op_class != OpClass::load) {
      store(address, size, registers_[instruction.rs2], facts);
    }
    return loaded;
  }
  if (const Reg source = instruction.moved_register()) return operand(source);
  if (instruction.op == Op::fmv_d_x || instruction.op == Op::fmv_x_d)
    return operand(instruction.rs1);
  return evaluate(instruction, pc, operand(instruction.rs1), operand(instruction.rs2));
}

Value FrameState::load(const Value& address, unsigned size, FrameFacts& facts) const {
  const auto offset = address.frame_offset();
  if (!offset) {
    if (address.kind == Kind::frame) facts.indexed_loads.push_back(address);
    if (address.kind != Kind::number || size < 4) return {};
    return {.kind = Kind::entry, .entry_size = static_cast<u8>(size), .offset = address.offset};
  }
  mark_granules(facts.loaded, *offset, size);
  for (auto slot = slots_.upper_bound(*offset - kSlotBytes);
       slot != slots_.end() && slot->first < *offset + size; ++slot) {
    if (slot->first == *offset && size == kSlotBytes) return slot->second;
    if (slot->second.kind == Kind::frame) facts.escapes.push_back(slot->second);  // In pieces.
  }
  return {};
}

void FrameState::store(const Value& address, unsigned size, const Value& value, FrameFacts& facts) {
  const auto offset = address.frame_offset();
  if (value.kind == Kind::frame && offset && size == kSlotBytes) {
    facts.stored_pointers.push_back({*offset, value});
  } else if (value.kind == Kind::frame) {
    facts.escapes.push_back(value);
  }
  if (!offset) return;
  mark_granules(facts.stored, *offset, size);
  slots_.erase(slots_.upper_bound(*offset - kSlotBytes), slots_.lower_bound(*offset + size));
  if (size != kSlotBytes) return;
  note_save(value, *offset, facts);
  if (is_worth_tracking(value)) slots_[*offset] = value;
}

bool FrameState::agrees_on_sp(const FrameState& other) const {
  const Value& frame_pointer = registers_[reg::s0];
  return sp() == other.sp() ||
         (frame_pointer.is_exact(Kind::frame) && frame_pointer.same_as(other[reg::s0]));
}

bool FrameState::join(const FrameState& other, bool may_loop) {
  bool changed = (other.defined_ & ~defined_) != 0;
  defined_ |= other.defined_;
  for (unsigned r = 0; r < kRegisterCount; ++r) {
    const bool sp_differs = r == reg::sp && sp() != other.sp();
    if (sp_differs) {
      changed |= sp().has_value();
      registers_[r] = {.kind = Kind::dynamic};
    } else {
      changed |= registers_[r].join(other.registers_[r], may_loop);
    }
  }
  for (auto slot = slots_.begin(); slot != slots_.end();) {
    const auto theirs = other.slots_.find(slot->first);
    changed |= slot->second.join(theirs == other.slots_.end() ? Value{} : theirs->second, may_loop);
    slot = slot->second.is_unknown() ? slots_.erase(slot) : std::next(slot);
  }
  for (const auto& [offset, value] : other.slots_) {
    if (!value.on_stack() || slots_.contains(offset)) continue;
    changed |= slots_[offset].join(value, may_loop);
  }
  return changed;
}

}  // namespace pumpsim
