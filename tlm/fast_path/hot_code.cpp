#include "pumpsim/tlm/fast_path/hot_code.hpp"

#include "pumpsim/tlm/fast_path/block_builder.hpp"
#include "pumpsim/tlm/fast_path/fast_path.hpp"

namespace pumpsim {
namespace {

/// Code is hot sooner in the first instructions of a run, so that a random test reaches the blocks.
constexpr u64 kEarlyInstructions = 1 << 12;
constexpr u32 kEarlyVisits = 4, kVisits = 64, kRunsToTranslate = 16;
constexpr i32 kStudiedVisits = 12;
/// How many more visits code needs after it has changed, or could not be fetched directly.
constexpr i32 kCoolingVisits = 256;
/// So many failures of a block's guards are all studied, and later ones at each power of two.
constexpr u64 kStudiedFailures = 32;
/// Bounds the host's memory.
constexpr size_t kMostNodes = 1 << 23;

}  // namespace

void HotCode::reset() {
  drop_all();
  const HotCodeConfig& config = core_.config().hot_code;
  if (!runner_ || config.translates != config_.translates ||
      config.runs_to_translate != config_.runs_to_translate) {
    const u32 runs = config.runs_to_translate != 0 ? config.runs_to_translate : kRunsToTranslate;
    runner_ = config.translates ? make_translator(runs, this) : make_interpreter();
    calls_.runner = runner_.get();
  }
  config_ = config;
  calls_.verdicts_right_at = 0;
  listener_ = dynamic_cast<BriefListener*>(core_.retired.only_listener());
  is_on_ = core_.fast_path_.enabled && (!core_.publishing_ || listener_ != nullptr);
}

void HotCode::drop_all() {
  if (runner_) runner_->clear();
  blocks_.clear();
  nodes_ = 0;
  ++run_;
}

void HotCode::drop(const CodeBlock& block, i32 visits) {
  const u64 pc = block.items.front().pc;
  runner_->forget(block.first_variant->routine);
  leaders_[pc / 2] = {pc, run_, visits, nullptr};
  blocks_.erase(pc);
}

void HotCode::set_studying(bool studies) {
  if (CheckSpecialiser* specialiser = calls_.specialiser()) specialiser->studies = studies;
}

[[gnu::always_inline]] inline CodeBlock* HotCode::block_at(u64 pc) {
  Leader& leader = leaders_[pc / 2];
  if (leader.pc != pc || leader.run != run_) [[unlikely]] {
    const auto known = blocks_.empty() ? blocks_.end() : blocks_.find(pc);
    leader = {pc, run_, 0, known != blocks_.end() ? known->second.get() : nullptr};
  }
  return leader.block != nullptr && !leader.block->is_stale ? leader.block : warm_up(leader);
}

CodeBlock* HotCode::warm_up(Leader& leader) {
  const bool is_early = core_.result_.instructions < kEarlyInstructions;
  const auto needed =
      static_cast<i32>(config_.visits_to_specialise != 0 ? config_.visits_to_specialise
                       : is_early                        ? kEarlyVisits
                                                         : kVisits);
  const u64 pc = leader.pc;
  // It runs alone once more, which brings its instructions back into the site cache.
  if (leader.block != nullptr) drop(*leader.block, needed - 1);
  set_studying(++leader.visits > std::max(needed / 2, needed - kStudiedVisits));
  if (leader.visits <= needed) return nullptr;

  if (nodes_ > kMostNodes || runner_->is_full()) drop_all();
  std::unique_ptr<CodeBlock> block = build(pc);
  leader = {pc, run_, block ? 0 : -kCoolingVisits, block.get()};
  set_studying(false);
  if (!block) return nullptr;
  warm_successor(block->items.back(), needed);
  return (blocks_[pc] = std::move(block)).get();
}

/// What follows a block that ends with no branch has run as often, and was studied with it.
void HotCode::warm_successor(const CodeBlock::Item& last, i32 visits) {
  const u64 pc = last.pc + last.instruction.length;
  Leader& leader = leaders_[pc / 2];
  if (!last.instruction.transfers_control() && leader.run != run_ && !blocks_.contains(pc))
    leader = {pc, run_, visits, nullptr};
}

/// In a large program, the site cache has forgotten an instruction by the time it runs again.
const Site* HotCode::site_at(u64 pc) {
  SiteCache& sites = core_.fast_path_.sites;
  const DirectCaches* caches = FastPath(core_).caches_for(pc, 4);
  return caches != nullptr ? &sites.lookup(pc, caches->code_at(pc)) : sites.find(pc);
}

std::unique_ptr<CodeBlock> HotCode::build(u64 pc) {
  const CheckSpecialiser* specialiser = calls_.specialiser();
  std::vector<CodeBlock::Item> items;
  unsigned variants = 1;
  while (items.size() < CodeBlock::kMaxSize) {
    const Site* site = site_at(pc);
    // The core must see a jump to itself, which may end the run.
    if (site == nullptr || !BriefRetirement::suits(site->instruction) ||
        aims_at_itself(site->instruction) || pc + DirectMemory::kBlockBytes < pc)
      break;
    const Instruction& instruction = site->instruction;
    const unsigned known =
        specialiser != nullptr ? specialiser->knowledge_of(pc, instruction).variants : 0;
    if (known > 1 && !items.empty()) break;
    variants = std::max(variants, known);
    items.push_back({nullptr, pc, site->fetched, instruction, known != 0});
    pc += instruction.length;
    if (instruction.transfers_control()) break;
  }

  std::unique_ptr<CodeBlock> first;
  std::unique_ptr<CodeBlock>* place = &first;
  for (unsigned variant = 0; variant < variants && !items.empty(); ++variant) {
    CodeBlock& block = *(*place = std::make_unique<CodeBlock>());
    block.items = items;
    for (CodeBlock::Item& item : block.items) item.block = &block;
    block.first_variant = first.get();
    block.revision = revision_of(block);
    BlockBuilder::build(core_, calls_, block, variant);
    nodes_ += block.routine.nodes.size();
    place = &block.next_variant;
  }
  return first;
}

u64 HotCode::revision_of(const CodeBlock& block) const {
  u64 sum = 0;
  for (const CodeBlock::Item& item : block.items) {
    if (item.is_specialised)
      sum += calls_.specialiser()->knowledge_of(item.pc, item.instruction).revision;
  }
  return sum;
}

void HotCode::note_failure(CodeBlock& block) {
  const bool is_time = std::has_single_bit(++block.failures);
  set_studying(block.failures < kStudiedFailures || is_time);
  const u64 patience = config_.visits_to_specialise != 0 ? 2 : kStudiedFailures;
  if (!is_time || block.failures < patience || revision_of(block) == block.revision) return;
  block.is_stale = true;
  runner_->forget(block.routine);
}

[[gnu::always_inline]] inline bool HotCode::may_run_blocks() {
  const HostInterface::Watch& watch = core_.host_.watch();
  if (watch.address != watch_.address || watch.size != watch_.size) [[unlikely]] {
    watch_ = watch;
    drop_all();
  }
  const CoreConfig& config = core_.config();
  return !config.tag_unit || config.observer == nullptr || !config.observer->wants_every_check();
}

[[gnu::always_inline]] inline HotCode::End HotCode::run_blocks(CodeBlock* block) {
  const u64& instructions = core_.result_.instructions;
  while (block != nullptr) {
    calls_.must_leave = false;
    const u64 before = instructions;
    const ir::Outcome outcome = runner_->run(block->routine);
    if (outcome.exit != nullptr) outcome.exit->catch_up();
    if (block->routine.host_code != nullptr)
      core_.result_.translated_instructions += instructions - before;
    if (outcome.exit == nullptr) {
      block = block_at(core_.hart_.pc = outcome.key);
      continue;
    }
    auto [item, why] = CodeBlock::meaning_of(outcome.exit->label);
    if (why == Leaving::access && outcome.departure == ir::Departure::wish()) {
      calls_.retire_access(*item);
      why = Leaving::retired;
    }
    const bool is_first = item == item->block->items.data();
    if (why == Leaving::retired || !is_first)
      core_.result_.last.pc = why == Leaving::retired ? item->pc : item[-1].pc;
    core_.hart_.pc = item->pc + (why == Leaving::retired ? item->instruction.length : 0);
    if (outcome.departure != nullptr && outcome.departure != ir::Departure::wish())
      return {item, why, std::unique_ptr<ir::Departure>(outcome.departure)->thrown};
    block = item->block->next_variant.get();
    if (why != Leaving::guard_failed || !is_first || block == nullptr) return {item, why};
  }
  return {};
}

[[gnu::always_inline]] inline HotCode::End HotCode::run_and_publish(CodeBlock& block) {
  Hart& hart = core_.hart_;
  const u64 pc = hart.pc, before = core_.result_.instructions;
  if (listener_ != nullptr) {
    const std::span<BriefRetirement> room = listener_->room();
    calls_.next_brief = ir::to_bits(room.data());
    calls_.last_room = ir::to_bits(room.last(CodeBlock::kMaxSize).data());
  }
  calls_.fp_is_dirty = (hart.csrs.read(csr::mstatus).value_or(0) & CsrFile::kSd) != 0;
  calls_.clock.owed_ticks = 0;
  set_studying(false);
  End end = run_blocks(&block);

  const u64 count = core_.result_.instructions - before;
  const bool was_last_check_allowed = end.why != Leaving::check_threw && end.why != Leaving::denied;
  if (end.why == Leaving::access || (count != 0 && was_last_check_allowed))
    calls_.expect_last_verdict();
  if (count == 0) return end;
  core_.result_.specialised_instructions += count;
  hart.csrs.count_instructions(count);
  if (calls_.raised_fflags != 0) hart.csrs.note_fp_change(std::exchange(calls_.raised_fflags, 0));
  if (listener_ != nullptr) {
    listener_->take(pc, count);
    if (*core_.config().stop_when) core_.request_stop();
  }
  return end;
}

HotCode::Next HotCode::visit_leader() {
  while (may_run_blocks()) {
    CodeBlock* block = block_at(core_.hart_.pc);
    if (block == nullptr) break;
    const u64 before = core_.result_.instructions;
    const End end = run_and_publish(*block);
    if (end.thrown) std::rethrow_exception(end.thrown);
    switch (end.why) {
      case Leaving::cannot_start:
      case Leaving::retired: break;
      case Leaving::must_wait:
        if (core_.fast_path_.fetched_ahead) drop(*end.item->block, -kCoolingVisits);
        return Next::run_alone;
      case Leaving::code_differs: drop(*end.item->block, -kCoolingVisits); return Next::run_alone;
      case Leaving::guard_failed:
        note_failure(*end.item->block->first_variant);
        return Next::run_one;
      case Leaving::denied:
        core_.redo_or_stop(core_.fast_path_.sites.lookup(end.item->pc, end.item->fetched));
        if (!core_.goes_straight_on()) return Next::stop;
        continue;
      case Leaving::check_threw:
      case Leaving::access:
        throw std::logic_error("a specialised check has a guard among its effects");
    }
    if (core_.result_.instructions == before) break;
    if (core_.cycle() >= core_.next_poll_) core_.poll({.pc = core_.result_.last.pc});
    if (!core_.goes_straight_on()) return Next::stop;
    if (end.item == nullptr || end.why == Leaving::retired) break;
  }
  return Next::run_alone;
}

}  // namespace pumpsim
