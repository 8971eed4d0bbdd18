#pragma once

#include "pumpsim/testbench/prove/model.hpp"
#include "pumpsim/testbench/prove/move.hpp"

namespace pumpsim::proof {

/// How much a search remembers of which cells hold the same value.
enum class Precision : u8 {
  /// Only return addresses, what the call under test started with, and where the two runs differ.
  /// It misses no violation, but may suspect a program whose values are bound to coincide.
  coarse,
  equalities,  ///< Every equality between cells.
  exact,       ///< Also which cells are zero, and which were never written.
};
inline constexpr std::array kPrecisions = {Precision::coarse, Precision::equalities,
                                           Precision::exact};

/// The values of a scope's cells in the real run and in a variant of it. A value is only a name:
/// two cells with the same name are equal, and others are taken to differ.
class Values {
 public:
  enum class Phase : u8 {
    before,     ///< No call is under test yet, and the two runs are one.
    varied,     ///< In the call under test, which started from two variants.
    restoring,  ///< In the call under test, to restore the sealed elements at its return.
    after,      ///< The variant has other values in what must be irrelevant.
  };

  /// The cells that a move reads as zero in each run, though they keep their values.
  struct ZeroOperands {
    Cells real = 0, variant = 0;
  };

  Values(const Scope& scope, Precision precision);

  Phase phase() const { return phase_; }
  u8 tested_depth() const { return tested_depth_; }
  bool differ(Cells cells) const;
  bool hold_return_address(Cells cells, u8 depth) const;
  bool hold_original_code(Cells cells) const;

  void zero(Cells in_real, Cells in_variant);
  /// The real run makes one move and the variant another of its family. `depth` is that after them.
  /// False if they use different values, which would show.
  bool flow(const Move& real, const Move& variant, ZeroOperands zeros, u8 depth);
  /// The activation at that depth has returned, so its return address is plain data.
  void end_activation(u8 depth);

  /// `unchanged` are the cells in which a change must be irrelevant.
  void start_variant(u8 depth, Cells varied, Cells unchanged);
  void start_restoring(u8 depth, Cells sealed);
  /// At the return of the call under test.
  void finish_call();

  void encode(std::string& key) const;
  void decode(std::string_view key);

 private:
  using Name = u8;
  static constexpr size_t kMaxKept = 16;
  static constexpr Name kZero = 0, kReturnAddress = 0 /* plus a depth */,
                        kOriginalCode = kMaxActivations, kUnknown = kOriginalCode + 1,
                        kInitial = kUnknown + 1 /* plus an element */,
                        kFirstPlain = kInitial + kMaxElements;

  bool is_in_call() const { return phase_ == Phase::varied || phase_ == Phase::restoring; }
  bool keeps(Name name) const;
  Name name_for_zero() { return keeps(kZero) ? kZero : next_name_++; }
  void start_test(Phase phase, u8 depth, Cells remembered);

  u8 cells_;
  Precision precision_;
  Phase phase_ = Phase::before;
  u8 tested_depth_ = 0;
  u16 unchanged_ = 0;
  Name next_name_ = kFirstPlain;
  std::array<Name, kMaxCells> real_{}, variant_{};
  std::array<Name, kMaxKept> real_at_call_{}, variant_at_call_{};
};

}  // namespace pumpsim::proof
