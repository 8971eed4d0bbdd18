#pragma once

#include <memory>
#include <span>
#include <vector>

#include "pumpsim/tlm/isa/registers.hpp"

namespace pumpsim {

/// The registers that bring a landing pad its exception.
inline constexpr RegSet kLandingPadResults = reg::bit(reg::a0) | reg::bit(reg::a1);
/// What a handler has to give back. sp, gp and tp are WBCF's concern.
inline constexpr RegSet kSealedAtTrap = ~reg::kFixed;

/// A place where control may come back to an activation other than by a return.
struct OfferedPlace {
  enum class Kind : u8 {
    after_call,   ///< Lasts while the activation has the stack that it had there.
    landing_pad,  ///< Lasts as long as the pending call.
    trap,         ///< The same, and only the handler's mret may take it up.
  };

  Kind kind = Kind::after_call;
  bool is_replaced = false;  ///< By a later one with the same place and buffer.
  u8 skip = 0;               ///< After an exception: the length of the instruction that trapped.
  size_t depth = 0;          ///< Of the activation that made it.
  u64 pc = 0;
  RegSet results = 0;
  /// For the tag unit: tells it from its activation's others that have this place but other
  /// payloads.
  u32 rank = 0;
};

/// The offers of all live activations, oldest first; docs/non-local.md defines them. The tag unit
/// and the monitor each keep their own `Notes` with one, and share the rest so they cannot differ.
template <class Notes>
class Offers {
 public:
  static constexpr size_t kReplacedKept = 64;

  struct Record {
    RegisterFile registers;
    Notes notes;
  };
  struct Offer : OfferedPlace {
    std::shared_ptr<const Record> record;  ///< Shared, so that a fork is cheap.

    u64 sp() const { return record->registers[reg::sp]; }
    /// Those of `among` that do not have the payload that they had at the offer.
    RegSet changed(const RegisterFile& now, RegSet among) const {
      RegSet differing = 0;
      reg::for_each(among,
                    [&](Reg r) { differing |= RegSet{now[r] != record->registers[r]} << r; });
      return differing;
    }
  };
  struct Landing {
    const Offer* offer = nullptr;  ///< Until the next change. Null if it lands at none.
    bool is_offered_place = false;
    bool is_offered_sp = false;
    size_t examined = 0;
  };

  bool empty() const { return offers_.empty(); }
  void clear() { offers_.clear(); }
  /// For a search to save and load.
  std::vector<Offer>& all() { return offers_; }
  const std::vector<Offer>& all() const { return offers_; }

  void add(const OfferedPlace& place, Record record) {
    if (place.kind == OfferedPlace::Kind::after_call) replace(place, record.registers[reg::a0]);
    offers_.push_back({place, std::make_shared<const Record>(std::move(record))});
  }

  /// Where an unwind by the activation at `depth` lands.
  Landing find(size_t depth, u64 pc, const RegisterFile& registers, RegSet callee_saved) const {
    Landing landing;
    for (auto offer = offers_.rbegin(); offer != offers_.rend(); ++offer) {
      if (offer->depth >= depth || offer->kind == OfferedPlace::Kind::trap) continue;
      ++landing.examined;
      const bool has_sp = offer->sp() == registers[reg::sp];
      landing.is_offered_place |= offer->pc == pc;
      landing.is_offered_sp |= has_sp;
      if (offer->pc != pc || !has_sp) continue;
      const bool has_registers = offer->changed(registers, callee_saved) == 0;
      if (has_registers || landing.offer == nullptr) landing.offer = &*offer;
      if (has_registers) break;
    }
    return landing;
  }

  /// The trap that started the activation at `depth`, which must be a handler.
  const Offer& trap_of(size_t depth) const {
    return *std::find_if(offers_.rbegin(), offers_.rend(),
                         [&](const Offer& offer) { return offer.depth < depth; });
  }

  /// The activation at `depth` ends, or makes a tail call.
  void end_activation(size_t depth) {
    while (!offers_.empty() && offers_.back().depth >= depth) offers_.pop_back();
  }
  /// The call that started the activation at `depth` ends.
  void end_call(size_t depth) {
    end_activation(depth);
    if (!offers_.empty() && offers_.back().kind != OfferedPlace::Kind::after_call &&
        offers_.back().depth + 1 == depth)
      offers_.pop_back();
  }
  /// The activations from `depth` on have freed stack up to `end`.
  void free_stack(size_t depth, u64 end) {
    const auto first = std::ranges::lower_bound(offers_, depth, {}, &Offer::depth);
    const auto has_lost_stack = [&](const Offer& offer) {
      return offer.kind != OfferedPlace::Kind::trap && offer.sp() < end;
    };
    offers_.erase(std::remove_if(first, offers_.end(), has_lost_stack), offers_.end());
  }

 private:
  void replace(const OfferedPlace& place, u64 buffer) {
    const std::span own(std::ranges::lower_bound(offers_, place.depth, {}, &Offer::depth),
                        offers_.end());
    for (Offer& offer : own)
      offer.is_replaced |= offer.pc == place.pc && offer.record->registers[reg::a0] == buffer;
    if (static_cast<size_t>(std::ranges::count(own, true, &Offer::is_replaced)) > kReplacedKept)
      offers_.erase(offers_.end() -
                    (own.end() - std::ranges::find(own, true, &Offer::is_replaced)));
  }

  std::vector<Offer> offers_;
};

}  // namespace pumpsim
