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

  enum class Run : u8 { real, variant };

  /// The cells that a move reads as zero in each run, though they keep their values.
  struct ZeroOperands {
    Cells real = 0, variant = 0;
  };

  /// How an unwind ends the call under test.
  struct Landing {
    Cells compared = 0, changed = 0;  ///< In the real run, as in its move.
    Cells results = 0;
    Cells below_sp = 0;
  };

  Values(const Scope& scope, Precision precision, bool has_offers);

  Phase phase() const { return phase_; }
  u8 tested_depth() const { return tested_depth_; }
  bool differ(Cells cells) const;
  bool offers_differ() const;
  bool hold_return_address(Cells cells, u8 depth) const;
  bool hold_original_code(Cells cells) const;

  void zero(Cells in_real, Cells in_variant);
  /// The real run makes one move and the variant another of its family. `depth` is that after them.
  /// False if they use different values, which would show.
  bool flow(const Move& real, const Move& variant, ZeroOperands zeros, u8 depth);
  /// Those above that depth have ended, so their return addresses are plain data.
  void end_activations(u8 depth);

  /// Records what these registers hold in each run.
  void make_offer(Cells registers);
  /// Forgets all but the oldest `count`.
  void keep_offers(u8 count) { offers_ = std::min(offers_, count); }
  /// Whether in that run these are known to hold what they did at the offer.
  bool are_as_offered(Run run, u8 offer, Cells cells) const;
  /// Whether the two runs disagree on these, now or at the offer.
  bool may_compare_differently(u8 offer, Cells cells) const;
  /// They are as offered after all, by chance or by a guess. So each pair of names becomes one.
  void take_as_offered(Run run, u8 offer, Cells cells);
  /// The properties give a variant back the registers that come back in the real run.
  void give_back_to_variant(u8 offer, Cells cells);

  /// `unchanged` are the cells in which a change must be irrelevant. `results` join them if an
  /// unwind ends the call.
  void start_variant(u8 depth, Cells varied, Cells unchanged, Cells results);
  void start_restoring(u8 depth, Cells sealed);
  /// At the return of the call under test.
  void finish_call(const std::optional<Landing>& landing);

  void encode(std::string& key) const;
  void decode(std::string_view key);

 private:
  using Name = u8;
  static constexpr size_t kMaxKept = 16;
  /// Of registers, in a scope that has offers.
  static constexpr size_t kMaxOffered = 2 * kMaxRegisters;
  static constexpr Name kZero = 0, kReturnAddress = 0 /* plus a depth */,
                        kOriginalCode = kMaxActivations, kUnknown = kOriginalCode + 1,
                        kInitial = kUnknown + 1 /* plus an element */,
                        kFirstPlain = kInitial + kMaxElements;

  bool is_in_call() const { return phase_ == Phase::varied || phase_ == Phase::restoring; }
  bool keeps(Name name) const;
  Name name_for_zero() { return keeps(kZero) ? kZero : next_name_++; }
  void start_test(Phase phase, u8 depth, Cells remembered);
  template <class Visit>
  void for_each_offered(u8 offer, Cells cells, Visit visit) const;
  template <class Visit>
  void for_each_name(Visit visit);
  size_t offered_cells() const { return cells_ - first_register_cell_; }

  u8 cells_, first_register_cell_;
  bool has_offers_;
  Precision precision_;
  Phase phase_ = Phase::before;
  u8 tested_depth_ = 0;
  u8 offers_ = 0;
  u16 unchanged_ = 0, results_ = 0;
  Name next_name_ = kFirstPlain;
  std::array<Name, kMaxCells> real_{}, variant_{};
  std::array<Name, kMaxKept> real_at_call_{}, variant_at_call_{};
  /// For each offer in turn, offered_cells() names.
  std::array<Name, kMaxOffers * kMaxOffered> real_offered_{}, variant_offered_{};
};

}  // namespace pumpsim::proof
