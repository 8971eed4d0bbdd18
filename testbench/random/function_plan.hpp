#pragma once

#include <boost/container/static_vector.hpp>

#include "pumpsim/tlm/base/random.hpp"
#include "pumpsim/tlm/isa/registers.hpp"

namespace pumpsim {

/// The few registers that random programs use, so that functions often meet in the same ones.
namespace pool {
inline constexpr RegSet kTemporaries = reg::bit(reg::t0) | reg::bit(reg::t1) | reg::bit(reg::a0) |
                                       reg::bit(reg::a1) | reg::bit(reg::a2);
inline constexpr RegSet kFpTemporaries = reg::bit(reg::f0) | reg::bit(reg::fa0);
inline constexpr RegSet kSaved = reg::bit(reg::s0) | reg::bit(reg::s1) | reg::bit(reg::f0 + 8);
inline constexpr RegSet kAll = kTemporaries | kFpTemporaries | kSaved;
/// For an address or a count within one construct.
inline constexpr Reg kScratch = reg::t2;
/// Keeps a pointer argument for the whole function.
inline constexpr Reg kPointer = reg::s2;

inline Reg pick(Random& random, RegSet set) {
  for (u64 skip = random.below(std::popcount(set)); skip != 0; --skip) set &= set - 1;
  return std::countr_zero(set);
}
}  // namespace pool

struct Prototype {
  enum class Pointer : u8 { none, by_reference, to_public };
  /// How a pointer gets to the callee: in a0, in what a0 points to, in a global, or on the stack.
  enum class Route : u8 { direct, boxed, parked, stacked };
  RegSet arguments = 0;
  RegSet results = 0;
  unsigned stack_words = 0;
  Pointer pointer = Pointer::none;  ///< To 8 initialised bytes.
  Route route = Route::direct;
};

/// 8 bytes that a function may use.
struct Place {
  enum class Kind : u8 { local, public_object, received, referenced };
  Kind kind = Kind::local;
  Reg base = reg::sp;
  i32 offset = 0;
  bool initialised = false;
  bool holds_spill = false;
};

/// What a compiler would know about a function at the line that it is about to write.
struct FunctionPlan {
  enum class Stage : u8 { unwritten, body, finished };
  static constexpr i32 kOutgoingBytes = 16;

  Prototype prototype;
  Stage stage = Stage::unwritten;
  unsigned constructs_left = 0;
  unsigned checks_due = 0;  ///< Outputs to make next, of what the last call could have changed.

  bool makes_calls = false;
  i32 frame_bytes = 0;
  i32 saves_offset = 0;
  RegSet saved = 0;
  RegSet live = 0;
  bool published = false;
  bool recursed = false;
  boost::container::static_vector<Place, 12> places{};

  unsigned height = 0;  ///< How deep its calls nest.
  u64 first_step = 0;
  u64 steps = 0;
  std::optional<i32> boundary{};     ///< From sp, between its two objects.
  std::optional<i32> jump_buffer{};  ///< From sp.
  bool is_handler = false;
  RegSet temporaries = pool::kTemporaries | pool::kFpTemporaries;  ///< That it may write.

  i32 slot_of(Reg r) const { return saves_offset + 8 * std::popcount(saved & (reg::bit(r) - 1)); }
};

}  // namespace pumpsim
