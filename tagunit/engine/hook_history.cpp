#include "pumpsim/tagunit/engine/hook_history.hpp"

#include <unordered_map>

namespace pumpsim {
namespace {

/// A colour that is noted again and again keeps its first note and its latest ones.
constexpr size_t kNotesOnAColour = 4;

}  // namespace

HookHistory& HookHistory::operator=(const HookHistory& other) {
  if (this != &other) clear();
  return *this;
}

void HookHistory::clear() {
  entries_.clear();
  sites_.clear();
  explained_.clear();
  room_ = kFirstRoom;
}

void HookHistory::add(const Hook& hook, const HookedCall& call, u32 colour, Range bytes) {
  entries_.push_back({&*sites_.insert({&hook, call.function, call.path}).first, bytes, colour});
}

void HookHistory::keep_only(const std::unordered_set<u32>& colours) {
  std::unordered_map<u32, std::pair<size_t, size_t>> seen_and_all;
  for (const Entry& entry : entries_) ++seen_and_all[entry.colour].second;
  std::vector<Entry> kept;
  for (const Entry& entry : entries_) {
    auto& [seen, all] = seen_and_all[entry.colour];
    if (colours.contains(entry.colour) && (seen == 0 || all - seen < kNotesOnAColour))
      kept.push_back(entry);
    ++seen;
  }
  entries_ = std::move(kept);
  room_ = std::max(kFirstRoom, 2 * entries_.size());
}

void HookHistory::add_notes_on(u32 colour, std::vector<HookNote>& notes) const {
  const size_t first = notes.size();
  for (const Entry& entry : entries_) {
    if (entry.colour != colour) continue;
    if (notes.size() == first + kNotesOnAColour) notes.erase(notes.begin() + first + 1);
    const auto& [hook, function, path] = *entry.site;
    notes.push_back({hook->note,
                     function->name,
                     colour,
                     entry.bytes,
                     {path.begin(), std::ranges::find(path, 0)}});
  }
}

std::vector<HookNote> HookHistory::explain(u64 pc, u32 pointer_colour, std::optional<u64> granule,
                                           u32 memory_colour) {
  std::vector<HookNote> notes;
  if (entries_.empty() || !explained_.insert(pc).second) return notes;
  add_notes_on(pointer_colour, notes);
  if (!granule) return notes;
  const auto last = std::find_if(entries_.rbegin(), entries_.rend(), [&](const Entry& entry) {
    return !(entry.bytes & Range{*granule, *granule + kGranule}).empty();
  });
  const size_t of_pointer = notes.size();
  if (last != entries_.rend() && last->colour != pointer_colour &&
      (notes.empty() || last->colour == memory_colour))
    add_notes_on(last->colour, notes);
  for (size_t i = of_pointer; i < notes.size(); ++i) notes[i].is_of_pointer = false;
  return notes;
}

}  // namespace pumpsim
