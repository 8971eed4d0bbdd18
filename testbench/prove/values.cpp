#include "pumpsim/testbench/prove/values.hpp"

namespace pumpsim::proof {
namespace {

/// Calls visit(left, right) on the cells of two sets of one size, in order.
template <class Visit>
void for_each_pair(Cells left, Cells right, Visit visit) {
  for (; left != 0; left &= left - 1, right &= right - 1)
    visit(std::countr_zero(left), std::countr_zero(right));
}

}  // namespace

Values::Values(const Scope& scope, Precision precision)
    : cells_(scope.cells()), precision_(precision) {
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

void Values::end_activation(u8 depth) {
  const auto forget = [&, plain = next_name_++](auto& names) {
    std::replace(names.begin(), names.begin() + cells_, static_cast<Name>(kReturnAddress + depth),
                 plain);
  };
  forget(real_);
  forget(variant_);
  forget(real_at_call_);
  forget(variant_at_call_);
}

void Values::start_test(Phase phase, u8 depth, Cells remembered) {
  phase_ = phase;
  tested_depth_ = depth;
  for (size_t cell = 0; cell < cells_; ++cell) {
    real_at_call_[cell] = variant_at_call_[cell] =
        (remembered >> cell & 1) != 0 ? real_[cell] : kUnknown;
  }
}

void Values::start_variant(u8 depth, Cells varied, Cells unchanged) {
  start_test(Phase::varied, depth, varied | unchanged);
  unchanged_ = unchanged;
  for_each_bit(varied,
               [&](unsigned cell) { variant_[cell] = variant_at_call_[cell] = next_name_++; });
}

void Values::start_restoring(u8 depth, Cells sealed) {
  start_test(Phase::restoring, depth, sealed);
}

void Values::finish_call() {
  for (size_t cell = 0; cell < cells_; ++cell) {
    if (phase_ == Phase::restoring) {
      if (real_at_call_[cell] != kUnknown) variant_[cell] = real_at_call_[cell];
      continue;
    }
    const bool has_changed = real_[cell] != real_at_call_[cell];
    const bool is_corrupted =
        (has_changed || variant_[cell] != variant_at_call_[cell]) && real_[cell] != variant_[cell];
    const bool must_be_irrelevant = is_corrupted || (has_changed && (unchanged_ >> cell & 1) != 0);
    variant_[cell] = must_be_irrelevant ? next_name_++ : real_[cell];
  }
  phase_ = Phase::after;
  tested_depth_ = 0;
  unchanged_ = 0;
}

/// Whether the name has a meaning of its own that the search tells apart.
bool Values::keeps(Name name) const {
  return precision_ == Precision::exact ? name < kFirstPlain : name != kZero && name <= kUnknown;
}

void Values::encode(std::string& key) const {
  std::array<char, 4 + 4 * kMaxKept> bytes;
  char* at = bytes.data();
  for (const unsigned byte : {unsigned{static_cast<u8>(phase_)}, unsigned{tested_depth_},
                              unchanged_ & 0xffU, unsigned{unchanged_} >> 8})
    *at++ = static_cast<char>(byte);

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
  next_name_ = kFirstPlain + 4 * cells_;
  for (size_t cell = 0; is_in_call() && cell < cells_; ++cell) {
    real_at_call_[cell] = *at++;
    variant_at_call_[cell] = *at++;
  }
  for (size_t cell = 0; cell < cells_; ++cell) {
    real_[cell] = *at++;
    variant_[cell] = *at++;
  }
}

}  // namespace pumpsim::proof
