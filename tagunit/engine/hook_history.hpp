#pragma once

#include <set>
#include <unordered_set>

#include "pumpsim/tagunit/engine/placed_marks.hpp"
#include "pumpsim/tagunit/engine/tag_activity.hpp"

namespace pumpsim {

/// A call of a hooked function, which has yet to return.
struct HookedCall {
  /// The call itself and those around it, innermost first, and then zeros.
  using Path = std::array<u64, 6>;

  const PlacedMarks::HookedFunction* function = nullptr;
  u64 return_pc = 0, sp = 0;
  std::array<u64, Hook::kArguments> arguments{};
  std::array<Tag, Hook::kArguments> argument_tags{};
  Tag caller;
  Path path{};
};

/// What the hooks that have a note did, to explain a fail-stop. It is no part of the hardware, and
/// no rule sees it. A copy is empty, since a fork explains nothing.
class HookHistory {
 public:
  HookHistory() = default;
  HookHistory(const HookHistory& /*other*/) {}
  HookHistory& operator=(const HookHistory& other);
  ~HookHistory() = default;

  void clear();
  void add(const Hook& hook, const HookedCall& call, u32 colour, Range bytes);
  bool is_full() const { return entries_.size() >= room_; }
  /// Forgets all other colours.
  void keep_only(const std::unordered_set<u32>& colours);

  /// For a denial at `pc` of an access to `granule`, if any: the notes on the pointer's colour, and
  /// on whatever last covered the granule. A pc gets its answer once, as the search is long.
  std::vector<HookNote> explain(u64 pc, u32 pointer_colour, std::optional<u64> granule,
                                u32 memory_colour);

 private:
  static constexpr size_t kFirstRoom = 1 << 19;
  using Site = std::tuple<const Hook*, const PlacedMarks::HookedFunction*, HookedCall::Path>;
  struct Entry {
    const Site* site;
    Range bytes;
    u32 colour;
  };

  void add_notes_on(u32 colour, std::vector<HookNote>& notes) const;

  std::set<Site> sites_;
  std::vector<Entry> entries_;
  size_t room_ = kFirstRoom;
  std::set<u64> explained_;
};

}  // namespace pumpsim
