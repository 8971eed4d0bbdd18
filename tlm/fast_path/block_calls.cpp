#include "pumpsim/tlm/fast_path/block_calls.hpp"

#include "pumpsim/tlm/fast_path/fast_path.hpp"
#include "pumpsim/tlm/fast_path/ir/adapter.hpp"

namespace pumpsim {
namespace {

/// While it lasts, the core's cycles include those that a routine has yet to add.
class Lead {
 public:
  Lead(u64& cycles, u64 timing) : cycles_(cycles), lead_(timing >> 32) { cycles_ += lead_; }
  ~Lead() { cycles_ -= lead_; }
  Lead(const Lead&) = delete;
  Lead& operator=(const Lead&) = delete;

 private:
  u64& cycles_;
  u64 lead_;
};

}  // namespace

BlockCalls::BlockCalls(FastCore& core)
    : clock{&core.result_.cycles, &core.origin_ticks_}, core_(core) {}

CheckSpecialiser* BlockCalls::specialiser() const {
  // Its own accesses go out ahead of the kernel's time.
  return core_.config().runs_ahead ? core_.fast_path_.specialiser_offer.specialiser : nullptr;
}

bool BlockCalls::is_poll_near(u32 most_cycles) const {
  return core_.cycle() + most_cycles >= core_.fast_path_.blocks_until;
}

void BlockCalls::note_time(const Item& item) {
  must_leave |= is_poll_near(item.block->most_cycles);
}

std::optional<bool> BlockCalls::fetch(u64 pc, u64 timing) {
  const Lead lead(core_.result_.cycles, timing);
  const DirectMemory& code = core_.fast_path_.code;
  DirectCaches* caches = FastPath(core_).caches_for(pc, 4);
  u32 bits = 0;
  caches != nullptr ? core_.advance(caches->fetch(pc)) : void(bits = core_.fetch_and_wait(pc));
  if (code.readable(pc, 2) == nullptr || code.readable(pc + 2, 2) == nullptr) [[unlikely]] {
    core_.fast_path_.fetched_ahead = caches != nullptr ? caches->code_at(pc) : bits;
    return {};
  }
  return is_poll_near(timing) ? std::nullopt : std::optional(true);
}

template <class Access>
[[gnu::always_inline]] inline std::optional<u64> BlockCalls::access(u64 address, u64 timing,
                                                                    Access make) {
  const Lead lead(core_.result_.cycles, timing);
  const u64 code_version = core_.fast_path_.code.version();
  if (const u64 delay = make(); delay != 0) {
    core_.advance(delay);
    verdicts_right_at = core_.cycle();
  }
  if (code_version != core_.fast_path_.code.version() || is_poll_near(timing)) return {};
  --core_.result_.direct_data_accesses;  // The routine counts every access as one.
  return ir::to_bits(&accessed) - address;
}

std::optional<u64> BlockCalls::load(u64 address, unsigned size, u64 timing) {
  return access(address, timing, [&] {
    const auto [value, delay] = core_.load(address, size);
    accessed = value;
    return delay;
  });
}

std::optional<u64> BlockCalls::store(u64 address, u64 source, u64 timing) {
  const unsigned size = source & 0xff;
  accessed = low_bytes(core_.hart_.registers[source >> 8], size);
  return access(address, timing, [&] { return core_.store(address, size, accessed); });
}

void BlockCalls::retire_access(const Item& item) {
  const Instruction& instruction = item.instruction;
  Effect effect{.rd = instruction.rd};
  const bool loads = instruction.op_class == OpClass::load;
  if (loads) Hart::complete_load(instruction, accessed, effect);
  core_.hart_.write_register(instruction.rd, effect.rd_value);
  ++core_.result_.instructions;
  if (!core_.publishing_) return;
  ir::from_bits<BriefRetirement*>(next_brief)->value = loads ? effect.rd_value : accessed;
  next_brief += sizeof(BriefRetirement);
}

void BlockCalls::wait_for_result(const Item* item) {
  core_.advance(core_.pipeline_.issue(item->instruction.reads()) - 1);
}

void BlockCalls::redirect(const Item* item, u64 next_pc) {
  core_.advance(core_.pipeline_.redirect(item->instruction, item->pc, next_pc));
}

void BlockCalls::learn_target(u64 site, u64 next_pc, u64 predicted) {
  Instruction jump;
  jump.op_class = OpClass::jump;
  jump.length = (site & 1) != 0 ? 2 : 4;
  if (!core_.pipeline_.predictor_.predicts(jump, site & ~u64{1}, next_pc, predicted))
    core_.advance(PipelineEstimate::kMispredictCycles);
}

void BlockCalls::claim_entry(u64 pc, u64 target) {
  BranchPredictor::Entry& entry = core_.pipeline_.predictor_.entry_for(pc);
  const bool is_own = entry.pc == pc;
  // The code has changed, and so its target would be wrong.
  if (is_own && entry.counter >= BranchPredictor::kWeaklyTaken)
    core_.advance(PipelineEstimate::kMispredictCycles);
  entry = {pc, target, is_own ? entry.counter : BranchPredictor::kWeaklyTaken - 1};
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
  return cycles > 1 || (cycles == 1 && instruction.op_class == OpClass::store &&
                        core_.config().store_buffer_entries == 0);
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
