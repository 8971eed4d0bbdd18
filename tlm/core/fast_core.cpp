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
  const u64 offset = hart_.pc - block_address_;
  if (offset >= block_starts_) return enter_fetch_block(hart_.pc);
  u32 bits = 0;
  std::memcpy(&bits, block_ + offset, sizeof bits);
  return bits;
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
  drop_direct_access(0, ~u64{0});
  PipelineEstimate pipeline(config());
  advance(PipelineEstimate::kFillCycles);
  while (running()) {
    const Instruction& instruction = decode_cache_.lookup(hart_.pc, next_instruction_bits());
    bool semihosting = false;
    if (instruction.op_class >= OpClass::csr) [[unlikely]] {
      hart_.csrs.advance_clock(cycle());
      semihosting = instruction.op == Op::ebreak && is_semihosting_call(hart_.pc);
    }
    Retirement retirement{.effect = hart_.plan(instruction, semihosting), .host_replies = {}};
    Effect& effect = retirement.effect;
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

u32 FastCore::enter_fetch_block(u64 pc) {
  const Loaded fetched = fetch(pc);
  advance(fetched.delay);

  block_address_ = pc & ~(kFetchBlockBytes - 1);
  const auto is_granted = [this] {
    return direct_.is_read_allowed() && direct_.get_start_address() <= block_address_ &&
           block_address_ + kFetchBlockBytes - 1 <= direct_.get_end_address();
  };
  if (!is_granted()) {
    direct_request_.set_address(block_address_);
    if (!fetch_socket->get_direct_mem_ptr(direct_request_, direct_)) direct_.allow_none();
  }
  block_starts_ = 0;
  if (is_granted()) {
    block_ = direct_.get_dmi_ptr() + (block_address_ - direct_.get_start_address());
    block_starts_ = kFetchBlockBytes - 3;
  }
  return fetched.value;
}

void FastCore::drop_direct_access(sc_dt::uint64 /*first*/, sc_dt::uint64 /*last*/) {
  direct_.allow_none();
  block_starts_ = 0;
}

}  // namespace pumpsim
