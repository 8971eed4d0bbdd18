#include "pumpsim/testbench/prove/values.hpp"

#include <span>

namespace pumpsim::proof {
namespace {

/// Calls visit(left, right) on the cells of two sets of one size, in order.
template <class Visit>
void for_each_pair(Cells left, Cells right, Visit visit) {
  for (; left != 0; left &= left - 1, right &= right - 1)
    visit(std::countr_zero(left), std::countr_zero(right));
}

}  // namespace

Values::Values(const Scope& scope, Precision precision, bool has_offers)
    : cells_(scope.cells()),
      first_register_cell_(scope.granules() * scope.parts()),
      has_offers_(has_offers),
      precision_(precision) {
  const Cells code = scope.cells_touching({kCodeGranule, kCodeGranule + kGranule});
  for (size_t cell = 0; cell < cells_; ++cell) {
    real_[cell] = (code >> cell & 1) != 0 ? kOriginalCode
                  : keeps(kInitial)       ? kInitial + cell / scope.parts()
                                          : next_name_++;
  }
  variant_ = real_;
}

bool Values::differ(Cells cells) const {
  bool differs = false;
  for_each_bit(cells, [&](unsigned cell) { differs |= real_[cell] != variant_[cell]; });
  return differs;
}

bool Values::offers_differ() const {
  return !std::equal(real_offered_.begin(), real_offered_.begin() + offers_ * offered_cells(),
                     variant_offered_.begin());
}

bool Values::hold_return_address(Cells cells, u8 depth) const {
  bool holds = true;
  for_each_bit(cells, [&](unsigned cell) { holds &= real_[cell] == kReturnAddress + depth; });
  return holds;
}

bool Values::hold_original_code(Cells cells) const {
  return cells != 0 && real_[std::countr_zero(cells)] == kOriginalCode;
}

void Values::zero(Cells in_real, Cells in_variant) {
  for_each_bit(in_real | in_variant, [&](unsigned cell) {
    const Name zero = name_for_zero();
    if ((in_real >> cell & 1) != 0) real_[cell] = zero;
    if ((in_variant >> cell & 1) != 0) variant_[cell] = zero;
  });
}

bool Values::flow(const Move& real, const Move& variant, ZeroOperands zeros, u8 depth) {
  if (&real != &variant && (real.is_event || variant.is_event)) return false;
  const Name zero = (zeros.real | zeros.variant) != 0 ? name_for_zero() : kZero;
  const auto read_real = [&](unsigned cell) {
    return (zeros.real >> cell & 1) != 0 ? zero : real_[cell];
  };
  const auto read_variant = [&](unsigned cell) {
    return (zeros.variant >> cell & 1) != 0 ? zero : variant_[cell];
  };
  const auto agree = [&](Cells in_real, Cells in_variant) {
    bool same = true;
    for_each_pair(in_real, in_variant, [&](unsigned left, unsigned right) {
      same &= read_real(left) == read_variant(right);
    });
    return same;
  };
  for (size_t i = 0; i < real.flows.size(); ++i) {
    const Flow& own = real.flows[i];
    const Flow& other = variant.flows[i];
    switch (own.kind) {
      case Flow::Kind::copy:
        for_each_pair(own.to, own.from,
                      [&](unsigned to, unsigned from) { real_[to] = read_real(from); });
        for_each_pair(other.to, other.from,
                      [&](unsigned to, unsigned from) { variant_[to] = read_variant(from); });
        break;
      case Flow::Kind::derive: {
        const bool same = agree(own.from, other.from);
        for_each_pair(own.to, other.to, [&](unsigned in_real, unsigned in_variant) {
          real_[in_real] = next_name_++;
          variant_[in_variant] = same ? real_[in_real] : next_name_++;
        });
        break;
      }
      case Flow::Kind::link:
        for_each_bit(own.to,
                     [&](unsigned cell) { real_[cell] = variant_[cell] = kReturnAddress + depth; });
        break;
      case Flow::Kind::use:
        if (!agree(own.from, other.from)) return false;
    }
  }
  return true;
}

template <class Visit>
void Values::for_each_name(Visit visit) {
  const auto visit_first = [&](auto& names, size_t count) {
    std::ranges::for_each(std::span(names).first(count), visit);
  };
  visit_first(real_, cells_);
  visit_first(variant_, cells_);
  visit_first(real_at_call_, cells_);
  visit_first(variant_at_call_, cells_);
  visit_first(real_offered_, offers_ * offered_cells());
  visit_first(variant_offered_, offers_ * offered_cells());
}

void Values::end_activations(u8 depth) {
  for_each_name([&](Name& name) {
    if (name > kReturnAddress + depth && name < kOriginalCode) name += next_name_;
  });
  next_name_ += kMaxActivations;
}

/// Calls visit(cell, where that offer has it).
template <class Visit>
void Values::for_each_offered(u8 offer, Cells cells, Visit visit) const {
  for_each_bit(cells, [&](unsigned cell) {
    visit(cell, offer * offered_cells() + cell - first_register_cell_);
  });
}

void Values::make_offer(Cells registers) {
  const u8 offer = offers_++;
  std::fill_n(real_offered_.begin() + offer * offered_cells(), offered_cells(), kUnknown);
  std::fill_n(variant_offered_.begin() + offer * offered_cells(), offered_cells(), kUnknown);
  for_each_offered(offer, registers, [&](unsigned cell, size_t at) {
    real_offered_[at] = real_[cell];
    variant_offered_[at] = variant_[cell];
  });
}

bool Values::are_as_offered(Run run, u8 offer, Cells cells) const {
  bool same = true;
  for_each_offered(offer, cells, [&](unsigned cell, size_t at) {
    same &= run == Run::real ? real_[cell] == real_offered_[at]
                             : variant_[cell] == variant_offered_[at];
  });
  return same;
}

bool Values::may_compare_differently(u8 offer, Cells cells) const {
  bool differs = differ(cells);
  for_each_offered(offer, cells, [&](unsigned, size_t at) {
    differs |= real_offered_[at] != variant_offered_[at];
  });
  return differs;
}

void Values::take_as_offered(Run run, u8 offer, Cells cells) {
  for_each_offered(offer, cells, [&](unsigned cell, size_t at) {
    Name& now = run == Run::real ? real_[cell] : variant_[cell];
    const Name offered = run == Run::real ? real_offered_[at] : variant_offered_[at];
    if (now == offered) return;
    // Only plain names go. Two that have meanings stay apart elsewhere, which misses nothing.
    const Name kept = std::min(now, offered), dropped = std::max(now, offered);
    now = offered;
    if (dropped >= kFirstPlain)
      for_each_name([&](Name& name) { name = name == dropped ? kept : name; });
  });
}

void Values::give_back_to_variant(u8 offer, Cells cells) {
  for_each_offered(offer, cells,
                   [&](unsigned cell, size_t at) { variant_[cell] = variant_offered_[at]; });
}

void Values::start_test(Phase phase, u8 depth, Cells remembered) {
  phase_ = phase;
  tested_depth_ = depth;
  for (size_t cell = 0; cell < cells_; ++cell) {
    real_at_call_[cell] = variant_at_call_[cell] =
        (remembered >> cell & 1) != 0 ? real_[cell] : kUnknown;
  }
}

void Values::start_variant(u8 depth, Cells varied, Cells unchanged, Cells results) {
  results_ = has_offers_ ? results : 0;
  start_test(Phase::varied, depth, varied | unchanged | results_);
  unchanged_ = unchanged;
  for_each_bit(varied,
               [&](unsigned cell) { variant_[cell] = variant_at_call_[cell] = next_name_++; });
}

void Values::start_restoring(u8 depth, Cells sealed) {
  start_test(Phase::restoring, depth, sealed);
}

void Values::finish_call(const std::optional<Landing>& landing) {
  const Cells unchanged = landing ? (unchanged_ | results_) & ~landing->results : unchanged_;
  const Cells restored = landing ? ((1U << first_register_cell_) - 1) & ~landing->below_sp : ~0U;
  for (size_t cell = 0; cell < cells_; ++cell) {
    if (phase_ == Phase::restoring) {
      if (real_at_call_[cell] != kUnknown && (restored >> cell & 1) != 0)
        variant_[cell] = real_at_call_[cell];
      continue;
    }
    const bool has_changed = real_[cell] != real_at_call_[cell];
    const bool is_corrupted =
        (has_changed || variant_[cell] != variant_at_call_[cell]) && real_[cell] != variant_[cell];
    const bool answers_to_offer = landing && (landing->compared >> cell & 1) != 0;
    const bool is_change = answers_to_offer ? (landing->changed >> cell & 1) != 0 : has_changed;
    const bool must_be_irrelevant = is_corrupted || (is_change && (unchanged >> cell & 1) != 0);
    variant_[cell] = must_be_irrelevant ? next_name_++ : real_[cell];
  }
  phase_ = Phase::after;
  tested_depth_ = 0;
  unchanged_ = results_ = 0;
  variant_offered_ = real_offered_;
}

/// Whether the name has a meaning of its own that the search tells apart.
bool Values::keeps(Name name) const {
  return precision_ == Precision::exact ? name < kFirstPlain : name != kZero && name <= kUnknown;
}

void Values::encode(std::string& key) const {
  std::array<char, 7 + 4 * kMaxKept + 2 * kMaxOffers * kMaxOffered> bytes;
  char* at = bytes.data();
  for (const unsigned byte : {unsigned{static_cast<u8>(phase_)}, unsigned{tested_depth_},
                              unchanged_ & 0xffU, unsigned{unchanged_} >> 8})
    *at++ = static_cast<char>(byte);
  if (has_offers_) {
    for (const unsigned byte : {unsigned{offers_}, results_ & 0xffU, unsigned{results_} >> 8})
      *at++ = static_cast<char>(byte);
  }

  // Names are given anew, in the order in which they come.
  std::array<Name, 256> renamed;
  std::fill_n(renamed.begin(), next_name_, 0);
  Name next = kFirstPlain;
  const auto rename = [&](Name name, bool is_remembered) -> Name {
    if (keeps(name)) return name;
    if (renamed[name] != 0) return renamed[name];
    if (is_remembered) renamed[name] = next;
    return next++;
  };
  for (size_t cell = 0; is_in_call() && cell < cells_; ++cell) {
    *at++ = static_cast<char>(rename(real_at_call_[cell], true));
    *at++ = static_cast<char>(rename(variant_at_call_[cell], true));
  }
  for (size_t cell = 0; cell < offers_ * offered_cells(); ++cell) {
    *at++ = static_cast<char>(rename(real_offered_[cell], true));
    *at++ = static_cast<char>(rename(variant_offered_[cell], true));
  }
  const bool keeps_equalities = precision_ != Precision::coarse;
  for (size_t cell = 0; cell < cells_; ++cell) {
    const Name real = rename(real_[cell], keeps_equalities);
    *at++ = static_cast<char>(real);
    *at++ = static_cast<char>(
        variant_[cell] == real_[cell] ? real : rename(variant_[cell], keeps_equalities));
  }
  key.append(bytes.data(), at - bytes.data());
}

void Values::decode(std::string_view key) {
  const auto* at = reinterpret_cast<const u8*>(key.data());
  phase_ = static_cast<Phase>(*at++);
  tested_depth_ = *at++;
  unchanged_ = at[0] | at[1] << 8;
  at += 2;
  if (has_offers_) {
    offers_ = at[0];
    results_ = at[1] | at[2] << 8;
    at += 3;
  }
  next_name_ = kFirstPlain + 4 * cells_ + 2 * offers_ * offered_cells();
  for (size_t cell = 0; is_in_call() && cell < cells_; ++cell) {
    real_at_call_[cell] = *at++;
    variant_at_call_[cell] = *at++;
  }
  for (size_t cell = 0; cell < offers_ * offered_cells(); ++cell) {
    real_offered_[cell] = *at++;
    variant_offered_[cell] = *at++;
  }
  for (size_t cell = 0; cell < cells_; ++cell) {
    real_[cell] = *at++;
    variant_[cell] = *at++;
  }
}

}  // namespace pumpsim::proof
