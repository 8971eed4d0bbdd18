#pragma once

#include <cmath>
#include <utility>

#include "pumpsim/tlm/isa/bits.hpp"
#include "pumpsim/tlm/isa/fpu.hpp"

namespace pumpsim {

/// A finite number before rounding: significand * 2^exponent. A set lowest bit may stand for lost
/// bits, as long as it lies well below the last bit that rounding keeps.
struct Unrounded {
  bool negative = false;
  int exponent = 0;
  u128 significand = 0;

  /// The same non-zero number with its leading one at bit `position`, which is not below it now.
  Unrounded led_at(int position) const {
    const u64 high = significand >> 64;
    const int top = high != 0 ? 127 - std::countl_zero(high)
                              : 63 - std::countl_zero(static_cast<u64>(significand));
    return {negative, exponent - (position - top), significand << (position - top)};
  }
};

/// IEEE 754 arithmetic on bit patterns, with RISC-V's choices: every NaN result is the canonical
/// one, and tininess is detected after rounding.
template <int kExponentBits, int kFractionBits>
class SoftFloat {
 public:
  static constexpr u64 kSign = u64{1} << (kExponentBits + kFractionBits);
  static constexpr u64 kLeastNormal = u64{1} << kFractionBits;
  static constexpr u64 kInfinity = kSign - kLeastNormal;
  static constexpr u64 kQuiet = kLeastNormal >> 1;
  static constexpr u64 kCanonicalNan = kInfinity | kQuiet;

  explicit SoftFloat(Rounding rounding) : rounding_(rounding) {}
  u8 flags() const { return flags_; }

  static u64 magnitude(u64 a) { return a & (kSign - 1); }
  static bool is_negative(u64 a) { return (a & kSign) != 0; }
  static bool is_zero(u64 a) { return magnitude(a) == 0; }
  static bool is_infinite(u64 a) { return magnitude(a) == kInfinity; }
  static bool is_nan(u64 a) { return magnitude(a) > kInfinity; }
  static bool is_signalling(u64 a) { return is_nan(a) && (a & kQuiet) == 0; }

  static Unrounded unpack(u64 a) {
    const int biased = static_cast<int>(magnitude(a) >> kFractionBits);
    const u64 fraction = a & (kLeastNormal - 1);
    if (biased == 0) return {is_negative(a), kLeastExponent, fraction};
    return {is_negative(a), kLeastExponent + biased - 1, fraction | kLeastNormal};
  }

  u64 add(u64 a, u64 b) {
    if (is_nan(a) || is_nan(b)) return nan(is_signalling(a) || is_signalling(b));
    if (is_infinite(a)) return b == (a ^ kSign) ? nan(true) : a;
    return is_infinite(b) ? b : round(sum(unpack(a), unpack(b)));
  }

  u64 multiply(u64 a, u64 b) {
    if (is_nan(a) || is_nan(b)) return nan(is_signalling(a) || is_signalling(b));
    if (is_infinity_times_zero(a, b)) return nan(true);
    if (is_infinite(a) || is_infinite(b)) return ((a ^ b) & kSign) | kInfinity;
    return round(product(a, b));
  }

  u64 multiply_add(u64 a, u64 b, u64 c) {
    if (is_infinity_times_zero(a, b)) return nan(true);  // even if c is a quiet NaN
    if (is_nan(a) || is_nan(b) || is_nan(c)) {
      return nan(is_signalling(a) || is_signalling(b) || is_signalling(c));
    }
    if (is_infinite(a) || is_infinite(b)) return add(multiply(a, b), c);
    return is_infinite(c) ? c : round(sum(product(a, b), unpack(c)));
  }

  u64 divide(u64 a, u64 b) {
    if (is_nan(a) || is_nan(b)) return nan(is_signalling(a) || is_signalling(b));
    if ((is_infinite(a) && is_infinite(b)) || (is_zero(a) && is_zero(b))) return nan(true);
    const u64 sign = (a ^ b) & kSign;
    if (is_infinite(a)) return sign | kInfinity;
    if (is_zero(a) || is_infinite(b)) return sign;
    if (is_zero(b)) {
      flags_ |= fp_flag::divide_by_zero;
      return sign | kInfinity;
    }
    const Unrounded x = unpack(a).led_at(125);
    const Unrounded y = unpack(b).led_at(63);
    const u128 quotient = x.significand / y.significand;
    const bool lost = quotient * y.significand != x.significand;
    return round({sign != 0, x.exponent - y.exponent, quotient | u128{lost}});
  }

  u64 square_root(u64 a) {
    if (is_nan(a)) return nan(is_signalling(a));
    if (is_zero(a) || a == kInfinity) return a;
    if (is_negative(a)) return nan(true);
    Unrounded x = unpack(a).led_at(120);
    if (x.exponent % 2 != 0) x = x.led_at(121);
    // The host's root is only a first guess. One Newton step lands on the floor or just above.
    u128 root = static_cast<u64>(std::sqrt(static_cast<double>(x.significand)));
    root = (root + x.significand / root) / 2;
    while (root * root > x.significand) --root;
    return round({false, x.exponent / 2, root | u128{root * root != x.significand}});
  }

  u64 minimum_or_maximum(u64 a, u64 b, bool maximum) {
    if (is_signalling(a) || is_signalling(b)) flags_ |= fp_flag::invalid;
    if (is_nan(a)) return is_nan(b) ? kCanonicalNan : b;
    if (is_nan(b)) return a;
    const bool a_is_less = rank(a) < rank(b) || (rank(a) == rank(b) && is_negative(a));
    return a_is_less == maximum ? b : a;
  }

  bool equal(u64 a, u64 b) {
    if (is_signalling(a) || is_signalling(b)) flags_ |= fp_flag::invalid;
    return !is_nan(a) && !is_nan(b) && rank(a) == rank(b);
  }
  bool less(u64 a, u64 b) { return are_ordered(a, b) && rank(a) < rank(b); }
  bool less_or_equal(u64 a, u64 b) { return are_ordered(a, b) && rank(a) <= rank(b); }

  static u64 classify(u64 a) {
    if (is_nan(a)) return is_signalling(a) ? 1 << 8 : 1 << 9;
    const int from_zero = is_zero(a) ? 0 : magnitude(a) < kLeastNormal ? 1 : is_infinite(a) ? 3 : 2;
    return u64{1} << (is_negative(a) ? 3 - from_zero : 4 + from_zero);
  }

  /// Saturates, and sign-extends a 32-bit result whether or not it is signed.
  u64 to_integer(u64 a, int width, bool is_signed) {
    const i128 highest = (i128{1} << (is_signed ? width - 1 : width)) - 1;
    const i128 lowest = is_signed ? -highest - 1 : 0;
    const Unrounded x = unpack(a);
    if (magnitude(a) < kInfinity && x.exponent <= 64) {
      const auto significand = static_cast<u64>(x.significand);
      const Rounded whole = x.exponent >= 0 ? Rounded{significand, false}
                                            : drop_bits(x.negative, significand, -x.exponent);
      const i128 size = i128{whole.kept} << std::max(x.exponent, 0);
      const i128 value = x.negative ? -size : size;
      if (value >= lowest && value <= highest) {
        if (whole.inexact) flags_ |= fp_flag::inexact;
        return sign_extend(static_cast<u64>(value), width);
      }
    }
    flags_ |= fp_flag::invalid;
    return sign_extend(static_cast<u64>(x.negative && !is_nan(a) ? lowest : highest), width);
  }

  u64 from_integer(i128 value) {
    return round({value < 0, 0, static_cast<u128>(value < 0 ? -value : value)});
  }

  template <class Source>
  u64 convert_from(u64 a) {
    if (Source::is_nan(a)) return nan(Source::is_signalling(a));
    if (Source::is_infinite(a)) return (Source::is_negative(a) ? kSign : 0) | kInfinity;
    return round(Source::unpack(a));
  }

 private:
  /// The weight of a subnormal's last bit.
  static constexpr int kLeastExponent = 2 - (1 << (kExponentBits - 1)) - kFractionBits;

  struct Rounded {
    u64 kept;
    bool inexact;
  };

  static bool is_infinity_times_zero(u64 a, u64 b) {
    return (is_infinite(a) && is_zero(b)) || (is_zero(a) && is_infinite(b));
  }
  static i64 rank(u64 a) { return static_cast<i64>(is_negative(a) ? -magnitude(a) : a); }

  bool are_ordered(u64 a, u64 b) {
    if (!is_nan(a) && !is_nan(b)) return true;
    flags_ |= fp_flag::invalid;
    return false;
  }

  u64 nan(bool invalid) {
    if (invalid) flags_ |= fp_flag::invalid;
    return kCanonicalNan;
  }

  static Unrounded product(u64 a, u64 b) {
    const Unrounded x = unpack(a);
    const Unrounded y = unpack(b);
    return {x.negative != y.negative, x.exponent + y.exponent, x.significand * y.significand};
  }

  /// Even a product leaves 19 zero bits below it here, so bits are lost only when the operands are
  /// too far apart to cancel.
  Unrounded sum(Unrounded x, Unrounded y) const {
    const Unrounded cancelled{rounding_ == Rounding::down, 0, 0};
    if (x.significand == 0 && y.significand == 0) return x.negative == y.negative ? x : cancelled;
    if (x.significand == 0) return y;
    if (y.significand == 0) return x;
    x = x.led_at(124);
    y = y.led_at(124);
    if (std::pair(x.exponent, x.significand) < std::pair(y.exponent, y.significand))
      std::swap(x, y);
    const int gap = std::min(x.exponent - y.exponent, 127);
    const u128 aligned =
        y.significand >> gap | u128{(y.significand >> gap << gap) != y.significand};
    x.significand = x.negative == y.negative ? x.significand + aligned : x.significand - aligned;
    return x.significand == 0 ? cancelled : x;
  }

  bool rounds_outward(bool negative) const {
    return rounding_ == (negative ? Rounding::down : Rounding::up);
  }

  /// Rounds off the `count` lowest bits, at least one, of a significand below 2^62.
  Rounded drop_bits(bool negative, u64 significand, int count) const {
    count = std::min(count, 63);
    const u64 kept = significand >> count;
    const u64 rest = significand - (kept << count);
    const u64 half = u64{1} << (count - 1);
    bool up = rest != 0 && rounds_outward(negative);
    if (rounding_ == Rounding::nearest_even) up = rest + (kept & 1) > half;
    if (rounding_ == Rounding::nearest_away) up = rest >= half;
    return {kept + u64{up}, rest != 0};
  }

  u64 round(Unrounded x) {
    const u64 sign = x.negative ? kSign : 0;
    if (x.significand == 0) return sign;
    x = x.led_at(125);
    // The lower half matters only in being zero or not.
    const u64 upper =
        static_cast<u64>(x.significand >> 64) | u64{static_cast<u64>(x.significand) != 0};
    constexpr int kExtraBits = 125 - 64 - kFractionBits;
    const int above_least = x.exponent + 64 + kExtraBits - kLeastExponent;
    const Rounded rounded = drop_bits(x.negative, upper, kExtraBits - std::min(above_least, 0));
    // The leading one, and any carry out of rounding, add into the exponent field.
    const u64 packed =
        (static_cast<u64>(std::clamp(above_least, 0, 1 << kExponentBits)) << kFractionBits) +
        rounded.kept;
    if (packed >= kInfinity) {
      flags_ |= fp_flag::overflow | fp_flag::inexact;
      const bool nearest =
          rounding_ == Rounding::nearest_even || rounding_ == Rounding::nearest_away;
      return sign | (nearest || rounds_outward(x.negative) ? kInfinity : kInfinity - 1);
    }
    if (rounded.inexact) {
      const bool tiny =
          above_least < -1 ||
          (above_least == -1 && drop_bits(x.negative, upper, kExtraBits).kept < 2 * kLeastNormal);
      flags_ |= fp_flag::inexact | (tiny ? fp_flag::underflow : 0);
    }
    return sign | packed;
  }

  Rounding rounding_;
  u8 flags_ = 0;
};

using SoftSingle = SoftFloat<8, 23>;
using SoftDouble = SoftFloat<11, 52>;

}  // namespace pumpsim
