#pragma once

#include <optional>
#include <string>
#include <vector>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// Something that the outside world sees.
struct Event {
  /// A load is from a peripheral. Its value is input, and so no part of the event.
  enum class Kind : u8 { output, store, exit, load };
  Kind kind = Kind::output;
  u8 size = 0;
  u64 address = 0;
  u64 value = 0;

  bool operator==(const Event&) const = default;
};

struct Trace {
  std::vector<Event> events;
  /// False if it ended in silence: an exit, a fail-stop, a trap or a spent budget.
  bool returned = false;
  /// For each interrupt that was taken, how many of the events came before it.
  std::vector<size_t> interrupts{};

  size_t interrupts_before(size_t event) const {
    return std::ranges::upper_bound(interrupts, event) - interrupts.begin();
  }
};

/// Where two traces that are not similar part. A side with no event there has returned.
struct Divergence {
  std::optional<Event> left, right;
};

/// Nothing if they are similar: equal, or one is a prefix that ended in silence. Nothing too if
/// they part after different numbers of interrupts, since timing alone may be the cause.
inline std::optional<Divergence> diverge(const Trace& left, const Trace& right) {
  const auto [l, r] = std::ranges::mismatch(left.events, right.events);
  const bool left_ended = l == left.events.end();
  const bool right_ended = r == right.events.end();
  if ((left_ended && (right_ended || !left.returned)) || (right_ended && !right.returned))
    return {};
  const size_t index = l - left.events.begin();
  if (left.interrupts_before(index) != right.interrupts_before(index)) return {};
  return Divergence{left_ended ? std::nullopt : std::optional(*l),
                    right_ended ? std::nullopt : std::optional(*r)};
}

}  // namespace pumpsim
