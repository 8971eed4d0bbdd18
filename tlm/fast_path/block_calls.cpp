#include "pumpsim/tlm/fast_path/block_calls.hpp"

#include "pumpsim/tlm/fast_path/fast_path.hpp"

namespace pumpsim {

BlockCalls::BlockCalls(FastCore& core)
    : clock{&core.result_.cycles, &core.origin_ticks_}, core_(core) {}

CheckSpecialiser* BlockCalls::specialiser() const {
  // Its own accesses go out ahead of the kernel's time.
  return core_.config().runs_ahead ? core_.fast_path_.specialiser_offer.specialiser : nullptr;
}

void BlockCalls::note_time(const Item& item) {
  must_leave |= core_.cycle() + item.block->most_cycles >= core_.fast_path_.blocks_until;
}

bool BlockCalls::fetch(const Item* item) {
  const u32 bits = core_.fetch_and_wait(item->pc);
  note_time(*item);
  const DirectMemory& code = core_.fast_path_.code;
  if (code.readable(item->pc, 2) != nullptr && code.readable(item->pc + 2, 2) != nullptr)
    return true;
  core_.fast_path_.fetched_ahead = bits;
  return false;
}

void BlockCalls::wait_for_access(const Item& item, u64 delay, u64 code_version) {
  --core_.result_.direct_data_accesses;  // The routine counts every access as one.
  core_.advance(delay);
  if (delay != 0) verdicts_right_at = core_.cycle();
  must_leave |= code_version != core_.fast_path_.code.version();
  note_time(item);
}

const u64* BlockCalls::load(const Item* item, u64 address) {
  const u64 code_version = core_.fast_path_.code.version();
  const auto [value, delay] = core_.load_through_socket(address, item->instruction.access_size);
  wait_for_access(*item, delay, code_version);
  word_ = value;
  return &word_;
}

u64* BlockCalls::store(const Item* item, u64 address, u64 value) {
  const u64 code_version = core_.fast_path_.code.version();
  const unsigned size = item->instruction.access_size;
  wait_for_access(*item, core_.store_through_socket(address, size, low_bytes(value, size)),
                  code_version);
  return &word_;
}

bool BlockCalls::plan(const Item* item) {
  core_.hart_.plan(item->instruction, false, planned);
  return !planned.trapped;
}

TagCheck BlockCalls::check_of(const Item& item, u64 place, u64 result) const {
  const Instruction& instruction = item.instruction;
  const bool accesses = instruction.access_size != 0;
  return {.pc = item.pc,
          .next_pc = accesses ? item.pc + instruction.length : place,
          .address = accesses ? place : 0,
          .result = result,
          .instruction = &instruction,
          .registers = &core_.hart_.registers};
}

bool BlockCalls::check(Item* item, u64 place, u64 result) {
  FastPath path(core_);
  const TagCheck request = check_of(*item, place, result);
  Site& site = path.site(item->pc, item->fetched);
  if (!path.skip_check(site, request.address, site.instruction.access_size)) {
    // It may have been studied only while the tag unit was in some rare state.
    CheckSpecialiser* student = std::has_single_bit(++item->checks_sent) ? specialiser() : nullptr;
    if (student != nullptr) student->studies = true;
    const auto [allowed, delay] = path.check(site, request);
    core_.advance(delay);
    if (student != nullptr) {
      student->studies = false;
      if (student->knowledge_of(item->pc, item->instruction).variants != 0) {
        item->block->first_variant->is_stale = true;
        runner->forget(item->block->first_variant->routine);
      }
    }
    verdicts_right_at = core_.cycle();
    if (!allowed) return false;
    note_time(*item);
  }
  digest = std::exchange(core_.tag_digest_, 0);
  return true;
}

void BlockCalls::stall(const Item* item) {
  core_.advance(core_.charge(std::exchange(clock.owed_ticks, 0)));
  note_time(*item);
}

bool BlockCalls::must_model_verdict(const Instruction& instruction) const {
  const u32 cycles = specialiser()->verdict_cycles();
  return cycles > 1 || (cycles == 1 && instruction.op_class == OpClass::store && core_.config().store_buffer_entries == 0);
}

void BlockCalls::wait_for_verdict(const Item* item, u64 address) {
  core_.tag_check_.check = check_of(*item, address, 0);
  core_.tag_check_.answer = {.verdict_cycles = specialiser()->verdict_cycles()};
  const u64 wait = core_.wait_for_verdicts(core_.cycle());
  core_.advance(wait);
  if (wait != 0) verdicts_right_at = core_.cycle();
  note_time(*item);
}

/// Only the end of the run could wait for it, and only if no time has passed since the check.
void BlockCalls::expect_last_verdict() {
  if (specialiser() != nullptr && specialiser()->verdict_cycles() == 1 &&
      core_.cycle() != verdicts_right_at)
    core_.verdicts_.expect(core_.cycle() + 1);
}

}  // namespace pumpsim
