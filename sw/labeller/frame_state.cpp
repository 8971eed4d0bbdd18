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

RegSet FrameState::pointing_to_stack() const {
  return holding(Kind::frame) | holding(Kind::dynamic);
}

void FrameState::set(Reg r, Value value) {
  if (r == reg::zero) return;
  registers_[r] = std::move(value);
  defined_ |= reg::bit(r);
  given_away_ &= ~reg::bit(r);
  used_ &= ~reg::bit(r);
  offset_bases_ &= ~reg::bit(r);
}

void FrameState::set_sp() {
  for (Value& value : registers_) {
    if (value.on_stack()) value = {};
  }
  registers_[reg::sp] = Value::exactly(Kind::frame, 0);
  slots_.clear();
  has_set_sp_ = true;
  is_shifted_ = false;
}

void FrameState::leave() {
  registers_[reg::sp] = {.kind = Kind::dynamic};
  is_leaving_ = true;
}

void FrameState::make_dynamic(const Value& block) {
  const auto convert = [&](Value& value) {
    if (value.same_as(block)) value = {.kind = Kind::dynamic};
  };
  for (Value& value : registers_) convert(value);
  for (auto& [offset, value] : slots_) convert(value);
}

void FrameState::return_from_call(RegSet preserved, RegSet given_away) {
  reg::for_each(~preserved, [&](Reg r) { registers_[r] = {}; });
  defined_ = preserved | reg::kResults;
  used_ &= preserved;
  offset_bases_ &= preserved;
  given_away_ = (given_away_ | given_away) & ~defined_;
}

Value FrameState::execute(const Instruction& instruction, u64 pc, FrameFacts& facts) {
  const auto operand = [&](Reg r) {
    Value value = registers_[r];
    const bool is_base = r == reg::sp || (r == reg::s0 && instruction.rd != reg::s0);
    if (is_base && value.is_exact(Kind::frame)) value.origin = pc;
    return value;
  };
  used_ |= instruction.reads() & reg::kArguments;
  if (instruction.access_size != 0) {
    if (instruction.imm != 0) offset_bases_ |= reg::bit(instruction.rs1) & reg::kArguments;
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

std::vector<FrameState::Slot>::const_iterator FrameState::first_slot_from(i64 offset) const {
  return std::ranges::lower_bound(slots_, offset, {}, &Slot::offset);
}

Value FrameState::load(const Value& address, unsigned size, FrameFacts& facts) const {
  const auto offset = address.frame_offset();
  if (!offset) {
    if (address.kind == Kind::frame) facts.indexed_loads.push_back(address);
    if (address.kind != Kind::number || size < 4) return {};
    return {.kind = Kind::entry, .entry_size = static_cast<u8>(size), .offset = address.offset};
  }
  mark_granules(facts.loaded, *offset, size);
  for (auto slot = first_slot_from(*offset - kSlotBytes + 1);
       slot != slots_.end() && slot->offset < *offset + size; ++slot) {
    if (slot->offset == *offset && size == kSlotBytes) return slot->value;
    if (slot->value.on_stack()) facts.escapes.push_back(slot->value);  // In pieces.
  }
  return {};
}

void FrameState::store(const Value& address, unsigned size, const Value& value, FrameFacts& facts) {
  const auto offset = address.frame_offset();
  if (value.on_stack() && offset && size == kSlotBytes) {
    facts.stored_pointers.push_back({*offset, value});
  } else if (value.on_stack()) {
    facts.escapes.push_back(value);
  }
  if (!offset) return;
  mark_granules(facts.stored, *offset, size);
  const auto place =
      slots_.erase(first_slot_from(*offset - kSlotBytes + 1), first_slot_from(*offset + size));
  if (size != kSlotBytes) return;
  note_save(value, *offset, facts);
  if (is_worth_tracking(value)) slots_.insert(place, {*offset, value});
}

bool FrameState::agrees_on_sp(const FrameState& other) const {
  const Value& frame_pointer = registers_[reg::s0];
  if (is_leaving_ != other.is_leaving_) return false;
  return sp() == other.sp() ||
         (frame_pointer.is_exact(Kind::frame) && frame_pointer.same_as(other[reg::s0]));
}

bool FrameState::join(const FrameState& other, bool may_loop) {
  bool changed = (other.defined_ & ~defined_) != 0 || (other.has_set_sp_ && !has_set_sp_);
  changed |= (given_away_ & ~other.given_away_) != 0;
  reg::for_each((other.used_ & ~used_) | (offset_bases_ & ~other.offset_bases_),
                [&](Reg r) { changed |= registers_[r].on_stack(); });
  changed |= other.is_shifted_ && !is_shifted_;
  given_away_ &= other.given_away_;
  used_ |= other.used_;
  offset_bases_ &= other.offset_bases_;
  is_shifted_ |= other.is_shifted_;
  changed |= other.reserved_bytes_ > reserved_bytes_;
  reserved_bytes_ = std::max(reserved_bytes_, other.reserved_bytes_);
  has_set_sp_ |= other.has_set_sp_;
  defined_ |= other.defined_;
  changed |= (other.offers_ & ~offers_) != 0;
  offers_ |= other.offers_;
  for (unsigned r = 0; r < kRegisterCount; ++r) {
    const bool sp_differs = r == reg::sp && sp() != other.sp();
    if (sp_differs) {
      changed |= sp().has_value();
      registers_[r] = {.kind = Kind::dynamic};
    } else {
      changed |= registers_[r].join(other.registers_[r], may_loop);
    }
  }
  return join_slots(other.slots_, may_loop) || changed;
}

bool FrameState::join_frame(const FrameState& later) {
  const bool has_more_offers = (later.offers_ & ~offers_) != 0;
  offers_ |= later.offers_;
  return join_slots(later.slots_, true) || has_more_offers;
}

bool FrameState::join_slots(const std::vector<Slot>& others, bool may_loop) {
  const auto is_same = [](const Slot& left, const Slot& right) {
    return left.offset == right.offset && left.value.same_as(right.value);
  };
  if (std::ranges::equal(slots_, others, is_same)) return false;
  const Value unknown;
  bool changed = false;
  std::vector<Slot> joined;
  joined.reserve(std::max(slots_.size(), others.size()));
  auto ours = slots_.begin();
  auto theirs = others.begin();
  while (ours != slots_.end() || theirs != others.end()) {
    const bool is_ours =
        ours != slots_.end() && (theirs == others.end() || ours->offset <= theirs->offset);
    Slot slot = is_ours ? std::move(*ours++) : Slot{theirs->offset, unknown};
    const bool is_theirs = theirs != others.end() && theirs->offset == slot.offset;
    changed |= slot.value.join(is_theirs ? theirs++->value : unknown, may_loop);
    if (!slot.value.is_unknown()) joined.push_back(std::move(slot));
  }
  slots_ = std::move(joined);
  return changed;
}

}  // namespace pumpsim
