#include "pumpsim/monitor/audit/handler_audit.hpp"

#include <fmt/format.h>

namespace pumpsim {
namespace {

constexpr size_t kMaxSavedGranules = 1 << 16;

bool touches(const std::set<u64>& granules, u64 address, u64 size) {
  const auto next = granules.lower_bound(granule_floor(address));
  return size != 0 && next != granules.end() && *next < address + size;
}

void note_store(std::set<u64>& granules, const Effect& store, bool is_found_value) {
  if (is_found_value) {
    granules.insert(granule_floor(store.address));
    granules.insert(granule_floor(store.address + store.store_size - 1));
  } else if (store.store_size == kGranule) {
    granules.erase(store.address);
  }
}

}  // namespace

void HandlerAudit::reset(const Execution& execution) {
  *this = {};
  execution_ = &execution;
}

void HandlerAudit::follow(const Step& step) {
  if (!gap_.empty()) return;
  const TagEngine& tags = execution_->machine.tags;
  if (step.in_trap_handler) {
    if (trap_ && step.committed) follow_handler(step);
    if (!tags.in_trap_handler()) trap_.reset();
  } else if (!step.effect.trapped) {
    follow_program(step);
  } else if (tags.in_trap_handler() && !tags.is_start_up()) {
    trap_ = step.effect;
    saved_below_sp_.clear();
    // An exception may be a call, as ecall is, and then has arguments.
    found_ = ~reg::kPublic & (is_interrupt(trap_->trap_cause) ? ~RegSet{0} : ~reg::kArguments);
  }
}

void HandlerAudit::follow_handler(const Step& step) {
  const Instruction& instruction = *step.instruction;
  const Effect& effect = step.effect;
  const auto is_found = [&](RegSet registers) { return (found_ & registers) != 0; };
  if (is_interrupt(trap_->trap_cause)) {
    const auto is_hidden = [&](const Step::HostAccess& access) {
      return is_private(access.address, access.size) ||
             (!access.writes && touches(saved_, access.address, access.size));
    };
    if (is_private(effect.address, std::max(effect.load_size, effect.store_size)) ||
        std::ranges::any_of(step.host_accesses, is_hidden))
      return report("an interrupt's handler used a function's private data", effect.pc);
  }

  bool result = is_found(instruction.reads());
  if (effect.load_size != 0) {
    result = touches(saved_, effect.address, effect.load_size) ||
             touches(saved_below_sp_, effect.address, effect.load_size);
  } else if (instruction.op_class == OpClass::csr) {
    const bool writes = result;
    result = instruction.imm == csr::mscratch && is_in_scratch_;
    if (effect.csr == csr::mscratch)
      is_in_scratch_ = writes || (result && instruction.op != Op::csrrw);
  }
  if (effect.store_size != 0) follow_handler_store(effect, is_found(reg::bit(instruction.rs2)));
  found_ &= ~reg::bit(effect.rd);
  if (result && effect.rd != reg::zero) found_ |= reg::bit(effect.rd);
}

void HandlerAudit::follow_handler_store(const Effect& effect, bool is_found_value) {
  const Observation& observation = execution_->machine.setup().observation;
  // Flow tracking follows what is left in free stack.
  if (execution_->context.class_of_byte(effect.address) == SecurityClass::free)
    return note_store(saved_below_sp_, effect, is_found_value);
  if (is_found_value && is_private(effect.address, effect.store_size))
    return report("a trap handler saved registers over a function's private data", effect.pc);
  if (observation.is_peripheral(effect.address, effect.store_size)) {
    if (is_found_value && is_interrupt(trap_->trap_cause))
      report("an interrupt's handler sent the registers that it found to a peripheral", effect.pc);
    return;
  }
  note_store(saved_, effect, is_found_value);
  if (saved_.size() > kMaxSavedGranules)
    report("trap handlers have saved registers in too many places to follow", effect.pc);
}

void HandlerAudit::follow_program(const Step& step) {
  const Effect& effect = step.effect;
  if (!step.committed) return;
  const auto reads_saved = [&](const Step::HostAccess& access) {
    return !access.writes && touches(saved_, access.address, access.size);
  };
  if (touches(saved_, effect.address, effect.load_size) ||
      std::ranges::any_of(step.host_accesses, reads_saved))
    return report("the program read where a trap handler had saved registers", effect.pc);
  if (effect.store_size != 0) note_store(saved_, effect, false);
}

bool HandlerAudit::is_private(u64 address, u64 size) const {
  for (u64 offset = 0; offset < size; ++offset) {
    const SecurityClass of_byte = execution_->context.class_of_byte(address + offset);
    if (of_byte == SecurityClass::active || of_byte == SecurityClass::sealed) return true;
  }
  return false;
}

void HandlerAudit::report(std::string_view what, u64 pc) {
  gap_ = fmt::format("{}, at {}", what, execution_->machine.setup().program->describe(pc));
  saved_.clear();
}

}  // namespace pumpsim
