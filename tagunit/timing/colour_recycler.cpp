#include "pumpsim/tagunit/timing/colour_recycler.hpp"

#include <fmt/format.h>

#include <unordered_set>
#include <utility>

#include "pumpsim/tagunit/timing/protected_memory.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

std::vector<Range> as_ranges(std::vector<u64> granules) {
  std::ranges::sort(granules);
  std::vector<Range> ranges;
  for (const u64 granule : granules) {
    if (ranges.empty() || ranges.back().end != granule) ranges.push_back({granule, granule});
    ranges.back().end += kGranule;
  }
  return ranges;
}

}  // namespace

ColourRecycler::ColourRecycler(TagEngine& engine, size_t part, const TagConfig& config)
    : engine_(&engine),
      part_(&engine.part(part)),
      bits_(colour_bits_of(engine.policy().part(part), config)) {
  if (part_->policy().hooks_draw_colours()) {
    holds_colour_ = fields_with_fresh_colours(part_->policy());
  } else {
    activations_.emplace(bits_);
  }
}

std::optional<SweepWork> ColourRecycler::follow_change() {
  const u64 drawn = part_->colours_used() - std::exchange(colours_used_, part_->colours_used());
  const size_t depth_before = std::exchange(depth_, part_->sequencer().depth());
  if (!activations_) {
    last_colour_ += drawn;
    return last_colour_ >> bits_ != 0 ? std::optional(sweep_by_search()) : std::nullopt;
  }
  note_retagging();
  if ((drawn == 0 && depth_ == depth_before) || !activations_->follow(depth_, drawn != 0))
    return {};
  return sweep_by_activations(depth_before);
}

void ColourRecycler::note_retagging() {
  const TagMemory& memory = part_->memory();
  const StartTags& start = part_->start_tags();
  const bool is_alone = engine_->policy().part_count() == 1;
  for (const u64 granule : engine_->activity().retagged) {
    if (memory.stack_range().contains(granule)) continue;
    // A composite's activity has the other parts' granules too.
    if (is_alone || (memory.at(granule) != start.memory && memory.at(granule) != start.code))
      retagged_off_stack_.insert(granule);
  }
}

/// Each tag once: in the registers, the frame stack, and all memory that has had one set.
SweepWork ColourRecycler::sweep_by_activations(size_t depth) const {
  const u64 on_stack = part_->memory().stored_stack().size();
  const u64 top = granule_floor(part_->memory().stack_range().end);
  SweepWork work;
  work.cycles = kRegisterCount + depth + 1 + on_stack + retagged_off_stack_.size();
  work.granules.push_back({{top - on_stack * kGranule, top}, true});
  for (const u64 granule : retagged_off_stack_)
    work.granules.push_back({{granule, granule + kGranule}, true});
  return work;
}

/// The first pass sets a bit in a table for each colour that it finds. The second replaces each
/// colour by the number of bits that are set below its own, which keeps their order.
SweepWork ColourRecycler::sweep_by_search() {
  std::unordered_set<u32> found;
  u64 fields = 0;
  const auto search = [&](const Tag& tag) {
    for (unsigned f = 0; f < kMaxTagFields; ++f) {
      if (holds_colour_[tag.kind][f] == 0) continue;
      ++fields;
      if (tag.fields[f] > kRootColour) found.insert(tag.fields[f]);
    }
  };
  search(part_->pc_tag());
  std::ranges::for_each(part_->register_tags(), search);
  for (size_t caller = 0; caller < depth_; ++caller)
    search(part_->sequencer().activations()[caller].pc_tag);
  std::vector<u64> granules;
  part_->memory().for_each_set([&](u64 granule, const Tag& tag) {
    granules.push_back(granule);
    search(tag);
  });

  // The check is over, so these include the colours that it drew.
  last_colour_ = kRootColour + found.size();
  if (last_colour_ >> bits_ != 0) {
    throw LimitError(
        fmt::format("a sweep can free no colour: {} are still on registers or in memory, which is "
                    "more than {} bits have (the setting tags.hook_colour_bits)",
                    found.size(), bits_));
  }

  constexpr u64 kPasses = 2, kColoursInWord = 64;
  const u64 table_words = ((u64{1} << bits_) + kColoursInWord - 1) / kColoursInWord;
  const Range table{protected_memory::kColours,
                    protected_memory::kColours + table_words * kGranule};
  SweepWork work;
  work.cycles = kPasses * (kRegisterCount + depth_ + 1 + granules.size() + fields + table_words);
  const std::vector<Range> ranges = as_ranges(std::move(granules));
  for (const bool writes : {false, true}) {
    // It is cleared for the first pass, and counted for the second.
    work.table.push_back({table, true});
    for (const Range range : ranges) work.granules.push_back({range, writes});
  }
  return work;
}

}  // namespace pumpsim
