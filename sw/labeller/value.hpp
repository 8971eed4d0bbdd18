#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {

/// What the labeller knows about the contents of a register or a stack slot.
struct Value {
  enum class Kind : u8 {
    number,    ///< `offset`, or if not exact, `offset` plus something unknown.
    frame,     ///< Points `offset` bytes from the sp that the function was entered with.
    dynamic,   ///< Derived from sp after it has moved by an unknown amount.
    incoming,  ///< What register `offset` held on entry.
    link,      ///< Derived from the return address.
    entry,     ///< Loaded from the table at `offset`.
    relative,  ///< The address of the table at `offset` plus one of its entries.
  };
  enum class Precision : u8 {
    exact,
    one_of,   ///< One of the anchors, or no frame pointer at all.
    indexed,  ///< Some way from one of the anchors.
  };

  /// A place that a frame pointer may point at.
  struct Anchor {
    i64 offset;
    u32 origin;  ///< Tells apart the instructions that derive pointers from sp.
  };

  Kind kind = Kind::number;
  Precision precision = Precision::indexed;
  u8 entry_size = 0;
  u32 origin = 0;
  i64 offset = 0;
  /// Anchors besides the first, with offsets that count from it.
  std::shared_ptr<const std::vector<Anchor>> others{};
  bool is_rounded = false;  ///< From an exact place in the frame, on every path.
  /// The czero that made it, on every path. Compilers select by combining one of each kind.
  Op zeroed_by = Op::illegal;

  static Value exactly(Kind kind, i64 offset) {
    return {.kind = kind, .precision = Precision::exact, .offset = offset};
  }
  static Value constant(u64 number) { return exactly(Kind::number, static_cast<i64>(number)); }

  bool is_exact(Kind of_kind) const { return kind == of_kind && precision == Precision::exact; }
  bool is_unknown() const { return kind == Kind::number && !is_exact(kind) && offset == 0; }
  bool on_stack() const { return kind == Kind::frame || kind == Kind::dynamic; }
  std::optional<i64> frame_offset() const {
    return is_exact(Kind::frame) ? std::optional(offset) : std::nullopt;
  }
  bool same_as(const Value& other) const {
    return kind == other.kind && precision == other.precision && offset == other.offset &&
           entry_size == other.entry_size && is_rounded == other.is_rounded &&
           zeroed_by == other.zeroed_by && others == other.others;
  }
  std::vector<Anchor> anchors() const;

  /// Widens this to cover `other` too, and returns whether it changed. `may_loop` must hold for
  /// at least one edge of every cycle, or a pointer that steps through an array never settles.
  bool join(const Value& other, bool may_loop) {
    return !same_as(other) && join_different(other, may_loop);
  }
  bool join_different(const Value& other, bool may_loop);
};

Value operator+(const Value& left, const Value& right);

/// The result of an ALU instruction whose register operands hold `first` and `second`.
Value evaluate(const Instruction& instruction, u64 pc, const Value& first, const Value& second);

}  // namespace pumpsim
