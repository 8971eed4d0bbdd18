// The part of TagEngine that gives a lookup what format 2 adds: marks, and more flags and facts.

#include "pumpsim/sw/labels/derivation.hpp"
#include "pumpsim/tagunit/engine/tag_engine.hpp"
#include "pumpsim/tlm/host/semihosting.hpp"

namespace pumpsim {
namespace {

bool only_offsets(const Instruction& instruction) {
  switch (instruction.op) {
    case Op::add:
    case Op::addi: return true;
    case Op::ori:
    case Op::xori: return instruction.imm >= 0;
    case Op::andi: return instruction.imm < 0;
    default: return opcode_of(instruction.op).provenance == Opcode::Provenance::indexed;
  }
}

bool reads_a_character(const TagCheck& call) {
  return call.instruction->op == Op::ebreak &&
         (*call.registers)[reg::a0] == static_cast<u64>(SemihostingCall::read_char);
}

}  // namespace

const Action* TagEngine::decide_with_extras(u64 granule, Reg r) {
  query_.part = part_;
  if (policy_->extras(query_.group) != 0) add_extras(granule);
  const Action& action = rules_->look_up(query_);
  // Else start-up code would wipe out the marks as it fills memory.
  const bool keeps_mark = start_up_.is_before_main && (action.mem || action.denies) && marks_ &&
                          extra::kAccesses.contains(query_.group) &&
                          marks_->memory(granule) != nullptr;
  last_action_ = keeps_mark ? &kChangesNoTag : &action;
  return last_action_->denies || on_lookup_ ? report(*last_action_, granule, r) : last_action_;
}

void TagEngine::add_extras(u64 granule) {
  const Opgroup group = query_.group;
  const u8 wanted = policy_->extras(group);
  const TagCheck& check = *check_;
  const auto supply = [&](u8 which, const Tag* tag) {
    if (const auto port = extra::port_of(which, group))
      query_.inputs[*port] = tag != nullptr ? tag : &start_tags_.instructions;
  };
  if ((wanted & extra::insn) != 0) supply(extra::insn, marks_->instruction(check.pc));
  if ((wanted & extra::dest) != 0) supply(extra::dest, marks_->instruction(check.next_pc));
  if ((wanted & extra::source) != 0) supply(extra::source, &source_of(granule));

  if (extra::kAccesses.contains(group)) {
    const bool is_own = check.kind == TagCheck::Kind::instruction;
    const u64 size = is_own ? check.instruction->access_size : check.size;
    describe_bytes({check.address, check.address + size}, granule);
  } else if (extra::kJumps.contains(group)) {
    if ((policy_->flags_tested(group) & extra::indirect) != 0 && check.instruction->op != Op::jal &&
        !marks_->is_direct_jalr(check.pc))
      query_.flags |= extra::indirect;
  } else if (group == Opgroup::compute) {
    const Instruction& instruction = *check.instruction;
    if (only_offsets(instruction)) query_.flags |= extra::offsets & policy_->flags_tested(group);
    if ((policy_->flags_tested(group) & extra::passes) == 0) return;
    if (const std::optional<Reg> passed = passed_register(instruction, *check.registers)) {
      query_.flags |= extra::passes;
      query_.inputs[input::rs1] = &registers_[*passed];
      query_.inputs[input::rs2] =
          &registers_[*passed == instruction.rs2 ? instruction.rs1 : instruction.rs2];
    }
  }
}

void TagEngine::describe_bytes(Range bytes, u64 granule) {
  const u64 begin = bytes.begin - granule < kGranule ? bytes.begin - granule : 0;
  const u64 end = std::min(bytes.end - granule, kGranule);
  const u8 flags = (begin == 0 ? extra::first_byte : 0) | (end == kGranule ? extra::last_byte : 0);
  query_.flags = (query_.flags & ~(extra::first_byte | extra::last_byte)) |
                 (flags & policy_->flags_tested(query_.group));
  if ((policy_->extras(query_.group) & extra::bytes) == 0) return;
  facts_.fields[extra::kBeginField] = begin;
  facts_.fields[extra::kEndField] = end;
}

const Tag& TagEngine::source_of(u64 granule) const {
  using enum Mark::Where;
  const TagCheck& check = *check_;
  const Tag* tag = nullptr;
  if (query_.group == Opgroup::load) {
    const auto has_it = [&](Range device) { return device.contains(check.address); };
    if (std::ranges::any_of(config_.peripherals, has_it)) tag = marks_->input(devices);
  } else if (query_.group == Opgroup::host_call) {
    if (reads_a_character(check)) tag = marks_->input(files);
  } else if (check.moved != 0) {
    tag = &memory_.at(granule_floor(granule - check.address + check.moved));
  } else if (check.origin != Origin::host) {
    tag = marks_->input(check.origin == Origin::files       ? files
                        : check.origin == Origin::arguments ? arguments
                                                            : new_pages);
  }
  return tag != nullptr ? *tag : registers_[reg::zero];
}

}  // namespace pumpsim
