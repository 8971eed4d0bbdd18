#pragma once

#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "pumpsim/tagunit/lean/datapath.hpp"
#include "pumpsim/tagunit/lean/lean_config.hpp"
#include "pumpsim/tagunit/lean/tag_line.hpp"

/// The memories of the lean unit's model, with the cycles that they cost.
namespace pumpsim::lean {

/// The number in an empty entry.
inline constexpr u64 kNoNumber = ~u64{0};

/// The tags of the stack, direct-mapped and write-back.
class TagLines {
 public:
  using Tags = TagLine;
  struct Line {
    u64 number = kNoNumber;
    bool is_dirty = false;
    Tags tags{};
  };

  TagLines(Surroundings& surroundings, Counters& counters, u32 count)
      : surroundings_(surroundings), counters_(counters), lines_(count) {}

  const Tags& read(u32 line) { return find(line, true).tags; }
  /// A line that is written whole is not fetched first.
  Tags& write(u32 line, bool is_whole = false) {
    Line& found = find(line, !is_whole);
    found.is_dirty = true;
    return found.tags;
  }
  /// The memory traffic of write().
  void prepare(u32 line, bool is_whole) {
    if (!is_whole) {
      read(line);
    } else if (Line& place = place_of(line); place.number != line) {
      write_back(place);
    }
  }
  void flush();
  void reset();

  std::span<Line> lines() { return lines_; }
  Line& place_of(u32 line) { return lines_[line & (lines_.size() - 1)]; }

 private:
  Line& find(u32 line, bool fetches) {
    Line& place = place_of(line);
    if (place.number != line) [[unlikely]]
      replace(place, line, fetches);
    return place;
  }
  void replace(Line& place, u32 line, bool fetches);
  void write_back(Line& line);

  Surroundings& surroundings_;
  Counters& counters_;
  std::vector<Line> lines_;
  std::vector<Line*> used_;
};

/// Direct-mapped caches of the directory and of the labels, which are read together by pc.
class LabelCache {
 public:
  struct Entry {
    u64 number = kNoNumber;
    u64 word = 0;
  };

  LabelCache(Surroundings& surroundings, Counters& counters, const LeanConfig& sizes)
      : surroundings_(surroundings),
        counters_(counters),
        directory_(sizes.directory_lines),
        labels_(sizes.labels) {}

  std::optional<u64> at(u64 pc);
  void reset();

  static u64 line_of(u64 pc) { return low_bits(pc) / directory::kCoveredBytes; }
  static u64 halfword_of(u64 pc) { return low_bits(pc) / 2; }
  Entry& listing_for(u64 line) { return directory_[line & (directory_.size() - 1)]; }
  /// Code with no compressed instructions would otherwise use only half of the entries.
  Entry& entry_for(u64 halfword) {
    const u64 above = halfword >> std::countr_zero(labels_.size());
    return labels_[(halfword ^ above) & (labels_.size() - 1)];
  }
  /// Whether at() would fetch nothing.
  bool holds(u64 pc, bool has_label) {
    return listing_for(line_of(pc)).number == line_of(pc) &&
           (!has_label || entry_for(halfword_of(pc)).number == halfword_of(pc));
  }

 private:
  void fetch(Entry& entry, u64 number, u64 address);

  Surroundings& surroundings_;
  Counters& counters_;
  std::vector<Entry> directory_, labels_;
};

/// The records of the running activation's callers. The latest are on chip. The unit spills and
/// fills them a word at a time, in cycles in which the core leaves the data cache alone.
class FrameStack {
 public:
  FrameStack(Surroundings& surroundings, Counters& counters, u32 capacity)
      : surroundings_(surroundings), counters_(counters), ring_(capacity) {}

  /// With that many records in memory, and none on chip.
  void restart(u32 depth);
  /// The last check commits in this one's own cycle. Its pop has the ring's read ports then, and
  /// its push the write ports.
  void start_check(bool is_port_idle) {
    const Move move = std::exchange(last_move_, Move::none);
    if (!is_port_idle) return;
    if (is_too_full()) {
      if (move != Move::pop) spill_word();
    } else if (is_too_empty() && move != Move::push) {
      fill_word();
    }
  }
  bool has_word_to_move() const { return is_too_full() || is_too_empty(); }
  bool is_full() const { return held_ == ring_.size(); }
  bool is_empty() const { return held_ == 0; }
  Frame latest() { return Frame::unpack(slot(spilled_ + held_ - 1)); }
  // These two stall until there is room, or a record.
  void make_room();
  Frame caller();
  void push(const Frame& frame);
  void pop();
  void spill_all(Stall cause);

 private:
  enum class Move : u8 { none, push, pop };

  u32 margin() const { return ring_.size() / 4; }
  bool is_too_full() const { return held_ > ring_.size() - margin(); }
  bool is_too_empty() const { return held_ < margin() && spilled_ != 0; }
  Frame::Words& slot(u32 depth) { return ring_[depth & (ring_.size() - 1)]; }
  void spill_word();
  void fill_word();

  Surroundings& surroundings_;
  Counters& counters_;
  std::vector<Frame::Words> ring_;
  u32 spilled_ = 0, held_ = 0;
  Move last_move_ = Move::none;
  unsigned words_spilled_ = 0, words_filled_ = 0;  ///< Of the next record each way.
};

}  // namespace pumpsim::lean
