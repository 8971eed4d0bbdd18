#include "pumpsim/tagunit/lean/model_memories.hpp"

#include <algorithm>

namespace pumpsim::lean {
namespace {

/// A flush opens each line that is in use, and then drops it.
constexpr u64 kDropCycles = 2;

}  // namespace

[[gnu::noinline]] void TagLines::replace(Line& place, u32 line, bool fetches) {
  if (place.number == kNoNumber) used_.push_back(&place);
  write_back(place);
  place.number = line;
  if (!fetches) return;
  ++counters_.tag_line_misses;
  TagWords words{};
  for (unsigned word = 0; word < (needs_second_word(words[0]) ? 2 : 1); ++word) {
    words[word] = surroundings_.read(plane_address(line, word));
    ++counters_.stall(Stall::tag_lines);
  }
  place.tags = join_line(words);
}

void TagLines::write_back(Line& line) {
  if (!line.is_dirty) return;
  line.is_dirty = false;
  const TagWords words = split_line(line.tags);
  for (unsigned word = 0; word < (needs_second_word(words[0]) ? 2 : 1); ++word) {
    surroundings_.write(plane_address(line.number, word), words[word]);
    ++counters_.stall(Stall::tag_lines);
  }
}

void TagLines::flush() {
  // It takes a cycle to find that none is left.
  ++counters_.stall(Stall::tag_lines);
  for (; !used_.empty(); used_.pop_back()) {
    Line& line = *used_.back();
    counters_.stall(Stall::tag_lines) += kDropCycles;
    write_back(line);
    line = {};
  }
}

void TagLines::reset() {
  for (Line* line : used_) *line = {};
  used_.clear();
}

std::optional<u64> LabelCache::at(u64 pc) {
  const u64 line = line_of(pc), halfword = halfword_of(pc);
  Entry& listing = listing_for(line);
  const bool was_listed = listing.number == line;
  if (!was_listed) [[unlikely]]
    fetch(listing, line, directory_address(pc));
  if (!directory::lists(listing.word, pc)) [[likely]]
    return {};
  Entry& entry = entry_for(halfword);
  if (entry.number != halfword) {
    // The first stage has counted its way to the index, if it had the directory's line.
    if (!was_listed) ++counters_.stall(Stall::labels);
    fetch(entry, halfword, label_address(directory::index_of(listing.word, pc)));
  }
  return entry.word;
}

void LabelCache::fetch(Entry& entry, u64 number, u64 address) {
  entry = {number, surroundings_.read(address)};
  ++counters_.label_misses;
  ++counters_.stall(Stall::labels);
}

void LabelCache::reset() {
  std::ranges::fill(directory_, Entry{});
  std::ranges::fill(labels_, Entry{});
}

void FrameStack::restart(u32 depth) {
  spilled_ = depth;
  held_ = words_spilled_ = words_filled_ = 0;
  last_move_ = Move::none;
}

void FrameStack::spill_word() {
  surroundings_.write(frame_address(spilled_, words_spilled_), slot(spilled_)[words_spilled_]);
  if (++words_spilled_ < Frame::kWords) return;
  words_spilled_ = words_filled_ = 0;
  ++spilled_;
  --held_;
  ++counters_.frame_spills;
}

void FrameStack::fill_word() {
  slot(spilled_ - 1)[words_filled_] =
      surroundings_.read(frame_address(spilled_ - 1, words_filled_));
  if (++words_filled_ < Frame::kWords) return;
  words_spilled_ = words_filled_ = 0;
  --spilled_;
  ++held_;
}

void FrameStack::make_room() {
  for (; is_full(); ++counters_.stall(Stall::frame_stack)) spill_word();
}

void FrameStack::push(const Frame& frame) {
  last_move_ = Move::push;
  slot(spilled_ + held_++) = frame.pack();
  // It may have taken the place of a record that was being filled.
  if (is_full()) words_filled_ = 0;
}

Frame FrameStack::caller() {
  for (; is_empty(); ++counters_.stall(Stall::frame_stack)) fill_word();
  return latest();
}

void FrameStack::pop() {
  last_move_ = Move::pop;
  if (--held_ == 0) words_spilled_ = 0;
}

void FrameStack::spill_all(Stall cause) {
  // It takes a cycle to find that none is left.
  ++counters_.stall(cause);
  for (; held_ != 0; ++counters_.stall(cause)) spill_word();
  words_filled_ = 0;
}

}  // namespace pumpsim::lean
