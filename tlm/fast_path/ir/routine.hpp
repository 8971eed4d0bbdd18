#pragma once

#include <exception>
#include <vector>

#include "pumpsim/tlm/base/types.hpp"
#include "pumpsim/tlm/isa/bits.hpp"

/// The intermediate representation of hot code: straight-line operations on 64-bit values and on
/// the simulator's own memory. It knows nothing of RISC-V or of tags.
namespace pumpsim::ir {

/// Each is next to its opposite.
enum class Test : u8 { equal, unequal, below, not_below, less, not_less };

constexpr Test opposite(Test test) { return static_cast<Test>(static_cast<u8>(test) ^ 1); }

constexpr bool passes(Test test, u64 a, u64 b) {
  switch (test) {
    case Test::equal: return a == b;
    case Test::unequal: return a != b;
    case Test::below: return a < b;
    case Test::not_below: return a >= b;
    case Test::less: return static_cast<i64>(a) < static_cast<i64>(b);
    default: return static_cast<i64>(a) >= static_cast<i64>(b);
  }
}

/// One operation. An operand is the number of an earlier node, and stands for its value. Node 0 is
/// the constant 0, which is also what an unused operand holds.
struct Node {
  enum class Kind : u8 {
    constant,  ///< `immediate`.
    // Of a and b. A shift uses the low six bits of b.
    add,
    subtract,
    multiply,
    and_,
    or_,
    xor_,
    shift_left,
    shift_right,
    shift_right_signed,
    // Of the low `size` bytes of a.
    zero_extend,
    sign_extend,
    compare,  ///< 1 if a and b pass `test`, and else 0.
    select,   ///< x if they do, and else y.
    // Of `size` bytes at a + `immediate`.
    load,
    store,   ///< x.
    add_to,  ///< x.
    guard,   ///< Leaves by `exit` unless a and b pass `test`.
    call,    ///< If they do, call number `immediate` of x, y and z; else w. It may leave by `exit`.
    branch,  ///< Unless they do, goes on after the next jump. No later node uses one that it skips.
    jump,    ///< Ends the run, for the routine whose key is a.
  };

  Kind kind = Kind::constant;
  Test test = Test::equal;
  u8 size = 0;
  u32 a = 0, b = 0, x = 0, y = 0, z = 0, w = 0;
  u32 exit = 0;
  u64 immediate = 0;

  bool has_effect() const { return kind >= Kind::store; }
  template <class Self, class Visit>
  static void for_each_operand(Self& node, Visit visit) {
    for (auto* operand : {&node.a, &node.b, &node.x, &node.y, &node.z, &node.w}) visit(*operand);
  }
  bool operator==(const Node&) const = default;
};

/// What a node from `add` to `sign_extend` gives.
[[gnu::always_inline]] inline u64 compute(Node::Kind kind, u64 a, u64 b, unsigned size) {
  using enum Node::Kind;
  switch (kind) {
    case add: return a + b;
    case subtract: return a - b;
    case multiply: return a * b;
    case and_: return a & b;
    case or_: return a | b;
    case xor_: return a ^ b;
    case shift_left: return a << b % 64;
    case shift_right: return a >> b % 64;
    case shift_right_signed: return static_cast<i64>(a) >> b % 64;
    case zero_extend: return low_bytes(a, size);
    default: return pumpsim::sign_extend(a, 8 * size);
  }
}

/// Why a call makes its routine leave. An exception cannot pass through host code, so it is
/// carried.
struct Departure {
  std::exception_ptr thrown;

  /// For one with no exception. Any other is for its receiver to delete.
  static Departure* wish() {
    static Departure plain;
    return &plain;
  }
};

struct Returned {
  u64 value = 0;
  Departure* departure = nullptr;
};

struct Call {
  Returned (*function)(void* object, u64 x, u64 y, u64 z) noexcept = nullptr;
  void* object = nullptr;
};

/// A change to a counter or a set of bits, which the routine puts off so as to make it once.
struct Deferred {
  u64* cell = nullptr;
  u64 amount = 0;
  bool sets_bits = false;  ///< Otherwise it adds.
};

/// A way out before the end.
struct Exit {
  u64 label = 0;                   ///< For whoever built the routine.
  std::vector<Deferred> deferred;  ///< What is still to be done at that point.

  void catch_up() const {
    for (const auto& [cell, amount, sets_bits] : deferred)
      *cell = sets_bits ? *cell | amount : *cell + amount;
  }
};

struct Routine {
  /// No jump leads to a routine with this key.
  static constexpr u64 kNoKey = 1;

  u64 key = kNoKey;
  std::vector<Node> nodes;
  std::vector<Exit> exits;
  std::vector<Call> calls;
  size_t constants = 0;  ///< So many nodes come first, and no constant comes later.

  // For its runner.
  std::vector<u64> values;
  u32 runs = 0;
  const u8* host_code = nullptr;
};

/// How a run ended.
struct Outcome {
  const Exit* exit = nullptr;  ///< Null for a jump.
  union {
    Departure* departure = nullptr;  ///< Null for a guard's exit.
    u64 key;                         ///< Of the jump.
  };
};

}  // namespace pumpsim::ir
