#include "pumpsim/tlm/core/fast_core.hpp"

#include "pumpsim/tlm/core/pipeline_estimate.hpp"

namespace pumpsim {

FastCore::FastCore(const sc_core::sc_module_name& name) : Core(name) {
  // The socket's callbacks are typed for the base class.
  using Callback = void (Core::*)(sc_dt::uint64, sc_dt::uint64);
  fetch_socket.register_invalidate_direct_mem_ptr(
      this, static_cast<Callback>(&FastCore::drop_direct_access));
  direct_request_.set_read();
}

[[gnu::always_inline]] inline u32 FastCore::next_instruction_bits() {
  const std::optional<u32> bits = direct_fetch_.read(hart_.pc);
  if (bits) [[likely]]
    return *bits;
  return fetch_through_socket(hart_.pc);
}

[[gnu::always_inline]] inline bool FastCore::execute(const Instruction& instruction,
                                                     Effect& effect) {
  if (config().tag_unit) {
    const Verdict verdict =
        check({.kind = effect.trapped ? TagCheck::Kind::trap : TagCheck::Kind::instruction,
               .semihosting = effect.semihosting,
               .pc = effect.pc,
               .next_pc = effect.next_pc,
               .address = effect.address,
               .result = effect.rd_value,
               .instruction = &instruction,
               .registers = &hart_.registers});
    advance(verdict.delay);
    if (!verdict.allowed && !effect.trapped) [[unlikely]]
      return false;
  }
  if (effect.load_size != 0) {
    const Loaded loaded = load(effect.address, effect.load_size);
    advance(loaded.delay);
    Hart::complete_load(instruction, loaded.value, effect);
  }
  if (effect.store_size != 0) advance(store(effect.address, effect.store_size, effect.store_value));
  if (effect.semihosting && !serve_semihosting(effect)) [[unlikely]]
    return false;
  hart_.commit(instruction, effect);
  return true;
}

void FastCore::run() {
  hart_ = {};
  hart_.pc = config().entry;
  direct_fetch_.revoke(0, ~u64{0});
  PipelineEstimate pipeline(config());
  advance(PipelineEstimate::kFillCycles);
  Retirement retirement;
  Effect& effect = retirement.effect;
  while (running()) {
    const Instruction& instruction = decode_cache_.lookup(hart_.pc, next_instruction_bits());
    bool semihosting = false;
    if (instruction.op_class >= OpClass::csr) [[unlikely]] {
      hart_.csrs.advance_clock(cycle());
      semihosting = instruction.op == Op::ebreak && is_semihosting_call(hart_.pc);
    }
    hart_.plan(instruction, semihosting, effect);
    advance(pipeline.cycles(instruction, effect));
    if (!execute(instruction, effect)) [[unlikely]] {
      effect = {.pc = effect.pc, .bits = effect.bits};
      retirement.denied = true;
    }
    advance(retire(retirement));
  }
}

bool FastCore::serve_semihosting(Effect& effect) {
  const HostAnswer answer = semihost(hart_.registers[reg::a0], hart_.registers[reg::a1]);
  advance(answer.delay);
  effect.rd_value = answer.a0.value_or(0);
  return answer.a0.has_value();
}

u32 FastCore::fetch_through_socket(u64 pc) {
  const Loaded fetched = fetch(pc);
  advance(fetched.delay);
  for (const u64 parcel : {pc, pc + 2}) {
    if (direct_fetch_.covers(parcel)) continue;
    tlm::tlm_dmi dmi;
    direct_request_.set_address(parcel);
    if (fetch_socket->get_direct_mem_ptr(direct_request_, dmi) && dmi.is_read_allowed()) {
      direct_fetch_.grant(parcel, dmi.get_start_address(), dmi.get_end_address(),
                          dmi.get_dmi_ptr());
    }
  }
  return fetched.value;
}

void FastCore::drop_direct_access(sc_dt::uint64 first, sc_dt::uint64 last) {
  direct_fetch_.revoke(first, last);
}

}  // namespace pumpsim
