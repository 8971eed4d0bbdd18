#include "pumpsim/monitor/lockstep/input_recorder.hpp"

#include "pumpsim/tlm/isa/hart.hpp"

namespace pumpsim {
namespace {

/// Past this the input is no longer kept, so that memory does not grow with the run.
constexpr u64 kMaxTapeBytes = 64 << 20;

/// What a load read, in its low bytes. An AMO with rd = x0 shows that only in what it stores, so
/// this is then a value that explains the store, if there is one.
u64 loaded_value(const Effect& effect, const RegisterFile& before) {
  if (effect.rd != reg::zero || effect.store_size == 0) return effect.rd_value;
  const Instruction amo = decode(effect.bits);
  const u64 operand = before[amo.rs2];
  if (amo.op == Op::amoadd_w || amo.op == Op::amoadd_d) return effect.store_value - operand;
  if (amo.op == Op::amoxor_w || amo.op == Op::amoxor_d) return effect.store_value ^ operand;
  return effect.store_value;  // To apply any of the others twice changes nothing.
}

}  // namespace

void InputRecorder::reset(RunSetup& setup) {
  setup_ = &setup;
  setup.tape = setup.peripheral_tape = {};
  setup.interrupts = {};
  bytes_ = 0;
}

void InputRecorder::drop_if_full() {
  if (bytes_ <= kMaxTapeBytes) return;
  for (Tape* tape : {&setup_->tape, &setup_->peripheral_tape}) {
    tape->first += tape->replies.size();
    tape->replies.clear();
  }
  setup_->interrupts.first += setup_->interrupts.entries.size();
  setup_->interrupts.entries.clear();
}

void InputRecorder::record_interrupt(const Retirement& retired, u64 step) {
  drop_if_full();
  setup_->interrupts.entries.push_back({step, retired.effect.pc, retired.pending_interrupts});
  bytes_ += sizeof(InterruptTape::Entry);
}

void InputRecorder::record_inputs(const Retirement& retired, const RegisterFile& registers) {
  drop_if_full();
  const Effect& effect = retired.effect;
  if (!effect.trapped && !retired.denied && setup_->reads_input(decode(effect.bits)))
    append(setup_->tape, {static_cast<i64>(effect.rd_value), ""});
  if (setup_->observation.is_peripheral(effect.address, effect.load_size))
    append(setup_->peripheral_tape, {static_cast<i64>(loaded_value(effect, registers)), ""});
  for (const HostReply& reply : retired.host_replies) append(setup_->tape, reply);
}

void InputRecorder::append(Tape& tape, const HostReply& reply) {
  tape.replies.push_back(reply);
  bytes_ += sizeof(reply) + reply.data.size();
}

}  // namespace pumpsim
