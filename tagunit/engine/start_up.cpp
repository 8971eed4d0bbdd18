// The part of TagEngine that decides which label is in force, and makes way for start-up code.

#include <utility>

#include "pumpsim/tagunit/engine/tag_engine.hpp"

namespace pumpsim {
namespace {

using Kind = Operation::Kind;

const Label kPlainReturn = {{Kind::return_}};

bool is_borne_out(const Operation& conditional, const TagCheck& check, const Program& program) {
  if (conditional.kind == Kind::resize) return check.result >= (*check.registers)[reg::sp];
  const FunctionInfo* own = program.function_at(check.pc);
  return own == nullptr || !own->code.contains(check.next_pc) || check.next_pc == own->code.begin;
}

/// Whether `address` is in a segment that start-up code copies: at its source, or its destination.
bool is_in_copied_segment(const Program& program, u64 address, bool at_source) {
  return std::ranges::any_of(program.segments, [&](const Segment& segment) {
    if (!segment.run_address) return false;
    const u64 begin = at_source ? segment.address : *segment.run_address;
    return address - granule_floor(begin) < segment.bytes.size() + begin % kGranule;
  });
}

}  // namespace

void TagEngine::enter_main(const TagCheck& check) {
  start_up_.is_before_main = start_up_.may_lack_stack = false;
  sequencer_.take_pointers_as_set(*check.registers);
  sequencer_.note_start_up(sequencer_.depth() + (program_->inlined_main ? 1 : 0));
  count_trusted_code(check.retired);
}

bool TagEngine::lacks_stack(u64 sp) const {
  return start_up_.may_lack_stack && (sp <= stack_.begin || sp > stack_.end);
}

const Label* TagEngine::resolve(const TagCheck& check, const Label* label) const {
  if (sequencer_.current().is_handler) [[unlikely]] {
    if (check.instruction->op == Op::mret) return &kPlainReturn;
    if (label != nullptr && label->back().kind == Kind::tailcall) return nullptr;
  }
  if (label == nullptr || !label->back().is_conditional) return label;
  if (label->back().kind != Kind::unwind)
    return is_borne_out(label->back(), check, *program_) ? label : nullptr;
  const bool returns = sequencer_.returns_to_caller(check.next_pc, (*check.registers)[reg::sp]) &&
                       landing_of(check).offer == nullptr;
  return returns ? &kPlainReturn : label;
}

const Label* TagEngine::choose_label(const TagCheck& check, const Label* label) {
  label = resolve(check, label);
  if (!is_start_up()) [[likely]]
    return label;

  const Instruction& instruction = *check.instruction;
  if (label == nullptr && instruction.rd == reg::sp) {
    restart();
    return nullptr;
  }
  if (const u64 sp = (*check.registers)[reg::sp]; lacks_stack(sp)) {
    const bool grows =
        instruction.op_class == OpClass::alu && instruction.rd == reg::sp && check.result < sp;
    start_up_.made_unprotected_frame |= grows && !start_up_.is_before_main;
    return nullptr;
  }
  if (label == nullptr) return instruction.op == Op::mret ? go_on(check, kPlainReturn) : nullptr;
  start_up_.may_lack_stack = false;
  const Kind kind = label->back().kind;
  return kind == Kind::return_ || kind == Kind::tailcall ? go_on(check, *label) : label;
}

/// Start-up code may use a return, a tail call or an mret as a plain jump.
const Label* TagEngine::go_on(const TagCheck& check, const Label& label) {
  const RegisterFile& registers = *check.registers;
  const bool is_tail_call = label.back().kind == Kind::tailcall;
  const bool is_root = sequencer_.depth() == start_up_.root_depth;
  if (!is_root && sequencer_.returns_to_caller(is_tail_call ? registers[reg::ra] : check.next_pc,
                                               registers[reg::sp]))
    return &label;
  if (is_root && is_tail_call) {
    start_up_.root_has_tail_called |= !start_up_.is_before_main;
    return start_up_.is_before_main ? nullptr : &label;
  }

  const FunctionInfo* next = program_->function_at(check.next_pc);
  const bool is_mret = check.instruction->op == Op::mret;
  if (next != nullptr && next->code.begin == check.next_pc) {
    start_up_.root_depth = sequencer_.depth();
  } else if (is_mret && next == program_->function_at(check.pc)) {
    return nullptr;
  } else if (next == nullptr || next->frame_bytes == 0) {
    // The code there expects its own registers back.
    if (!is_root || start_up_.root_has_tail_called) restart();
  } else if (!is_root && !is_mret) {
    return &label;
  }
  return nullptr;
}

/// Start-up code never returns, so it need not keep ra, and may clear its copy along with .bss.
bool TagEngine::lacks_return_address(const RegisterFile& registers) const {
  const u64 sp = registers[reg::sp];
  if (sequencer_.depth() != start_up_.root_depth)
    return sequencer_.led_to_main() && !sequencer_.returns_to_caller(registers[reg::ra], sp);
  return sequencer_.depth() != 0 || sp != stack_.end || registers_[reg::ra] != start_tags_.link;
}

/// Ends every activation and frame, as a reset does. No payload changes.
void TagEngine::restart() {
  start_up_.may_lack_stack = program_->start_up_reaches_stack;
  if (!std::exchange(started_, false)) return;
  start_up_.root_depth = 0;
  start_up_.root_has_tail_called = false;
  set_start_tags();
  memory_.clear_stack();
  activity_.restarted = activity_.maybe_any = true;
}

/// Start-up code clears or paints the stack with the rest of memory, and copies code into place.
/// No tag changes, so what it writes to the stack is no more readable than before.
bool TagEngine::prepares_memory(u64 granule) const {
  if (!start_up_.is_booting(sequencer_.depth()) || program_->assumptions == nullptr) return false;
  if (query_.group == Opgroup::stray_fetch) return is_in_copied_segment(*program_, granule, true);
  // Before there is any frame, it may pop one that it has prepared for its first task.
  const bool is_store = query_.group == Opgroup::store;
  if (!is_store && (query_.group != Opgroup::load || started_)) return false;
  if (!stack_.contains(granule)) {
    const auto is_constant = [&](const LoadedSection& section) {
      return !section.is_writable && !(section.range & Range{granule, granule + kGranule}).empty();
    };
    return is_store && is_in_copied_segment(*program_, granule, false) &&
           (program_->is_code(granule) || program_->is_code(granule + kGranule - 1) ||
            std::ranges::any_of(program_->sections, is_constant));
  }
  return *query_.inputs[input::mem] == start_tags_.stack &&
         (!started_ || stack_position(granule + kGranule) <= facts_.fields[fact::sp]);
}

}  // namespace pumpsim
