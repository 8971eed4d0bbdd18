#include "pumpsim/tagunit/charges.hpp"

#include "pumpsim/tagunit/timing/protected_memory.hpp"

namespace pumpsim {

Charges::Charges(const TagUnitConfig& config, const Program& program, TagEngine& engine,
                 TagCache* tag_cache, TagUnitStats& stats)
    : config_(config), engine_(engine), tag_cache_(tag_cache), stats_(stats) {
  if (config.charges.label_words != 0) labels_.emplace(config.charges, program, engine);
  if (config.charges.frames != 0)
    frames_.emplace(engine.policy(), config.tags, config.charges.frames);
  for (size_t part = 0; part < engine.policy().part_count(); ++part) {
    if (config.tags.recycle_colours && engine.policy().part(part).draws_colours())
      recyclers_.emplace_back(engine, part, config.tags);
  }
}

u64 Charges::after_check(const TagCheck& check, const LabelIndex::Entry& site,
                         std::span<const HandlerRun> handler_runs) {
  traffic_.clear();
  u64 cycles = 0;
  if (check.kind == TagCheck::Kind::instruction) cycles += fetch_label(check, site);
  for (const HandlerRun run : handler_runs) run_handler(run);
  cycles += zero();
  for (ColourRecycler& recycler : recyclers_) {
    if (const auto work = recycler.follow()) cycles += sweep(*work);
  }
  cycles += move_frames();
  depth_ = engine_.sequencer().depth();
  return cycles;
}

u64 Charges::fetch_label(const TagCheck& check, const LabelIndex::Entry& site) {
  const u64 words = labels_ ? labels_->count_misses(check, site, engine_.activity(), traffic_) : 0;
  stats_.label_misses += words;
  stats_.label_cycles += words;
  return words;
}

/// A part's handler has the same code each time, and its data is the table of one opgroup's rules.
void Charges::run_handler(HandlerRun run) {
  constexpr u64 kLineBytes = 64;
  const auto read_lines = [&](u64 first, u64 count) {
    for (u64 line = first; line < first + count * kLineBytes; line += kLineBytes)
      traffic_.push_back({{line, line + kGranule}});
  };
  const u64 table = u64{run.part} * kOpgroupCount + static_cast<u64>(run.group);
  read_lines(protected_memory::kHandlerCode + run.part * kLineBytes * config_.handler_code_lines,
             config_.handler_code_lines);
  read_lines(protected_memory::kHandlerData + table * config_.handler_data_lines * kLineBytes,
             config_.handler_data_lines);
}

u64 Charges::zero() {
  const TagActivity& activity = engine_.activity();
  u64 writes = activity.zeroed_bytes.size();
  for (const u64 granule : activity.zeroed) {
    // A micro-op that writes a tag to the data cache can write the zeros with it.
    const auto has_it = [&](Range range) { return range.contains(granule); };
    if (tag_cache_ != nullptr || std::ranges::none_of(activity.granule_micro_ops, has_it)) ++writes;
  }
  stats_.zeroing_cycles += writes * config_.charges.zero_cycles;
  return writes * config_.charges.zero_cycles;
}

u64 Charges::move_frames() {
  if (!frames_ || engine_.sequencer().depth() == depth_) return 0;
  const ActivationRecords::Moved moved =
      frames_->follow(engine_.sequencer().activations(), traffic_);
  stats_.frame_spills += moved.spills;
  stats_.frame_stack_cycles += moved.words;
  return moved.words;
}

u64 Charges::sweep(const SweepWork& work) {
  u64 misses = 0;
  for (const OwnAccess& access : work.granules) {
    if (tag_cache_ == nullptr) {
      traffic_.push_back(access);
    } else {
      misses += tag_cache_->read(access.words.begin, access.words.size());
    }
  }
  traffic_.insert(traffic_.end(), work.table.begin(), work.table.end());
  if (frames_) frames_->renumber_spilled(traffic_);

  ++stats_.sweeps;
  stats_.sweep_cycles += work.cycles;
  stats_.tag_cache_misses += misses;
  stats_.tag_cache_cycles += misses * config_.tag_cache.miss_cycles;
  return work.cycles + misses * config_.tag_cache.miss_cycles;
}

}  // namespace pumpsim
