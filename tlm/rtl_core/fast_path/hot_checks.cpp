#include "pumpsim/tlm/rtl_core/fast_path/hot_checks.hpp"

#include "pumpsim/tlm/fast_path/brief_retirement.hpp"
#include "pumpsim/tlm/fast_path/symbolic_check.hpp"

namespace pumpsim {
namespace {

/// A routine saves only a part of one check each time, so it takes many to pay for it.
constexpr i32 kVisitsToSpecialise = 512, kStudiedVisits = 8;
/// So many failures of an instruction's guards are all studied, and later ones at each power of 2.
constexpr u64 kFailuresToStudy = 32;

/// The labels of a routine's exits.
constexpr u64 kInGuards = 0, kInEffects = 1;

}  // namespace

HotChecks::HotChecks(Core& core, const RegisterFile& registers)
    : core_(core), registers_(registers), clock_{&core.result_.cycles, &core.origin_ticks_} {
  const CoreConfig& config = core.config();
  // An interpreted routine is no faster than the check.
  may_be_on_ = core.fast_path_.enabled && config.runs_ahead && config.hot_code.translates;
  const u32 visits = config.hot_code.visits_to_specialise;
  visits_needed_ = visits != 0 ? static_cast<i32>(visits) : kVisitsToSpecialise;
}

/// As Core::send_check() reckons it.
u64 HotChecks::stall() {
  const u64 ticks = std::exchange(clock_.owed_ticks, 0);
  const u64 cycles = ticks != 0 ? core_.charge(ticks) : 0;
  if (verdict_cycles_ == 0) return cycles;
  core_.tag_check_.answer = {.verdict_cycles = verdict_cycles_};
  return cycles + core_.wait_for_verdicts(core_.cycle() + cycles);
}

void HotChecks::leave(const ir::Outcome& outcome) {
  outcome.exit->catch_up();
  if (outcome.departure != nullptr)
    std::rethrow_exception(std::unique_ptr<ir::Departure>(outcome.departure)->thrown);
  if (outcome.exit->label == kInEffects)
    throw std::logic_error("a specialised check has a guard among its effects");
}

HotChecks::Hot* HotChecks::find_again(Site& site) {
  const auto known = site.heat == 0 ? place_of_.find(~site.not_pc) : place_of_.end();
  if (known == place_of_.end() || !hot_[known->second]->is_for(site)) return nullptr;
  site.block = known->second;
  return hot_at(site);
}

Core::Verdict HotChecks::warm_up(Site& site) {
  if (!BriefRetirement::suits(site.instruction)) return send(false);
  const Core::Verdict verdict = send(++site.heat > visits_needed_ - kStudiedVisits);
  if (site.heat >= visits_needed_) specialise(site);
  return verdict;
}

Core::Verdict HotChecks::fail(Site& site, Hot& hot) {
  const bool is_time = std::has_single_bit(++hot.failures);
  const Core::Verdict verdict = send(is_time || hot.failures < kFailuresToStudy);
  if (is_time && hot.failures >= std::min<u64>(kFailuresToStudy, visits_needed_) &&
      specialiser()->knowledge_of(hot.pc, hot.instruction).revision != hot.revision)
    specialise(site);
  return verdict;
}

Core::Verdict HotChecks::send(bool is_studied) {
  specialiser()->studies = is_studied;
  const Core::Verdict verdict = core_.send_check(0);
  specialiser()->studies = false;
  return verdict;
}

/// If nothing is known of its check yet, it gets no variant, and so fails until something is.
void HotChecks::specialise(Site& site) {
  if (!runner_) runner_ = make_translator(1, this);
  const u64 pc = ~site.not_pc;
  const auto [place, is_new] = place_of_.try_emplace(pc, hot_.size());
  if (is_new) hot_.emplace_back();
  site.block = place->second;
  site.heat = 0;

  const auto [variants, revision] = specialiser()->knowledge_of(pc, site.instruction);
  Hot& hot = *(hot_[site.block] = std::make_unique<Hot>(Hot{pc, site.instruction, {}, revision}));
  for (unsigned variant = 0; variant < variants && !runner_->is_full(); ++variant)
    hot.variants.push_back(build(hot, variant));
  verdict_cycles_ = specialiser()->verdict_cycles();
}

ir::Routine HotChecks::build(const Hot& hot, unsigned variant) {
  ir::Builder builder;
  const TagCheck& request = core_.tag_check_.check;
  const SymbolicCheck check{hot.pc,
                            &hot.instruction,
                            &registers_,
                            builder.load(request.next_pc),
                            builder.load(request.address),
                            builder.load(request.result),
                            &clock_,
                            core_.publishing_};
  builder.set_exit(kInGuards);
  specialiser()->emit_guards(builder, check, variant);
  builder.set_exit(kInEffects);
  builder.add(core_.tag_digest_, specialiser()->emit_effects(builder, check));
  builder.add(core_.result_.specialised_instructions, 1);
  return builder.finish(ir::Routine::kNoKey, ir::Routine::kNoKey);
}

}  // namespace pumpsim
