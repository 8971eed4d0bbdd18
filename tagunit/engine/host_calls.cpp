// The part of TagEngine that makes the lookups of a host call, and of the host's accesses for it.

#include "pumpsim/tagunit/engine/tag_engine.hpp"
#include "pumpsim/tlm/host/linux/system_calls.hpp"

namespace pumpsim {

/// A lookup reads two of the call's registers, and the last one tags its result.
void TagEngine::host_call(const TagCheck& check) {
  RegSet unread = check.instruction->op == Op::ecall ? system_call_registers(*check.registers)
                                                     : reg::bit(reg::a0) | reg::bit(reg::a1);
  first_argument_ = registers_[reg::a0];
  query_.change_group(Opgroup::host_call);
  while (true) {
    for (const auto operand : {input::rs1, input::rs2}) {
      query_.inputs[operand] = &registers_[unread != 0 ? std::countr_zero(unread) : reg::zero];
      unread &= unread - 1;
    }
    if (unread == 0) return run({.rd = reg::a0}, 0);
    extra_lookup(Opgroup::host_call, 0);
  }
}

Tag TagEngine::host_pointer_tag(const TagCheck& check) const {
  if (check.pointer_at != 0) return memory_.at(granule_floor(check.pointer_at));
  if (!check.semihosting) return registers_[reg::zero];
  if (check.instruction->op != Op::ecall) return registers_[reg::a1];
  return check.pointer_in == reg::a0 ? first_argument_ : registers_[check.pointer_in];
}

void TagEngine::host_access(const TagCheck& check) {
  const Tag* none = registers_.data();
  const Tag pointer = host_pointer_tag(check);
  const Opgroup group =
      check.kind == TagCheck::Kind::host_read ? Opgroup::host_read : Opgroup::host_write;
  facts_ = {};
  query_ = {group, Op::ebreak, 0, 0, {&pc_, none, none, &pointer, none, &facts_}};
  const Range bytes{check.address, check.address + check.size};
  if (check.moved != 0 && group == Opgroup::host_read) return read_to_move(bytes);
  follow_part_copies(bytes, reg::zero);
  if (check.moved != 0 && answer_.allowed) move_buffer_tags(bytes, check.moved);
}

}  // namespace pumpsim
