// The part of MoveMaker whose moves make offers, jump to them, and trap.

#include <fmt/format.h>

#include "pumpsim/testbench/prove/linkage.hpp"
#include "pumpsim/testbench/prove/move_maker.hpp"
#include "pumpsim/tlm/isa/csr_file.hpp"

namespace pumpsim::proof {
namespace {

using Kind = Operation::Kind;

/// No move makes an offer with this sp.
constexpr u64 kUnofferedSp = kTop - 64 * kGranule;
constexpr std::array<std::string_view, kMaxOffers> kOrdinals = {"first", "second", "third"};

std::string with_changed(RegSet registers) {
  return registers == 0 ? "" : listed(", with ", registers) + " changed";
}

bool is_trap(const OpenOffer& offer) { return offer.kind == OfferedPlace::Kind::trap; }

/// The index of the nth offer that a call made, or the number of offers if there is none.
size_t find_offer(const Position& at, size_t nth) {
  return std::ranges::find_if(
             at.offers, [&](const OpenOffer& offer) { return !is_trap(offer) && nth-- == 0; }) -
         at.offers.begin();
}

bool is_callers_offered_sp(const Position& at) {
  return std::ranges::any_of(at.offers, [&](const OpenOffer& offer) {
    return !is_trap(offer) && offer.depth < at.depth && offer.sp == at.sp;
  });
}

}  // namespace

struct MoveMaker::Jump {
  std::optional<size_t> offer{};  ///< Which of the calls' offers it takes a place or an sp from.
  bool has_place = true, has_sp = true;
  Reg through = kScratchAddress, link = reg::zero;
  RegSet changed = 0;
};

void MoveMaker::add_offering_calls(const std::string& words, const MoveStep& call,
                                   ElementSet passed) {
  MoveStep returning = call, with_pad = call;
  returning.offer.compared = with_pad.offer.compared = reg::kCalleeSaved;
  returning.line.label.back().offers_return = true;
  with_pad.line.label.back().landing_pad = layout::kCode;
  add_call(words + ", offering its return", returning, passed);
  add_call(words + ", offering a landing pad", with_pad, passed);
}

/// Where sp is the adversary's to move, the jump goes with the sp that there is.
void MoveMaker::add_unwind(const std::string& words, const Jump& jump) {
  MoveStep own{line::labelled(line::registers(Op::jalr, jump.link, jump.through), {Kind::unwind})};
  own.offer = {.compared = reg::kCalleeSaved, .changed = jump.changed};
  if (jump.link == reg::tp) own.result = 2 * kGranule;
  MoveSteps own_steps = {own};
  if (jump.through == kScratchAddress)
    own_steps.insert(own_steps.begin(), set_to_constant(kScratchAddress));

  add(words, own_steps).place = [jump, &slice = slice_](const Position& at, MoveSteps& steps) {
    const size_t index = jump.offer ? find_offer(at, *jump.offer) : 0;
    if (at.depth == 0 || (jump.offer && index == at.offers.size())) return false;
    u64 sp = at.sp;
    if (slice.linkage != Linkage::hidden_register) {
      sp = jump.has_sp ? at.offers[index].sp : kUnofferedSp;
      steps.insert(steps.begin(), move_sp_to(sp, {Kind::unwind_sp}));
    }
    if (!jump.has_place) return true;
    const OpenOffer& offer = at.offers[index];
    OfferUse& use = steps.back().offer;
    use.index = index;
    if (offer.depth == at.depth || offer.sp != sp) return jump.changed == 0;
    use.ended = at.depth - offer.depth;
    use.results = offer.results & ~use.compared;
    take_link_back(slice, offer.depth, offer.entry_sp, steps);
    return true;
  };
}

void MoveMaker::unwind(Reg through) {
  const RegSet saved = scope_.registers_in(scope_.elements_among(reg::kCalleeSaved));
  for (size_t nth = 0; nth < slice_.max_offers; ++nth) {
    const std::string words =
        fmt::format("unwind to the {} offer{}", kOrdinals.at(nth),
                    through == kScratchAddress ? "" : " through " + name_of(through));
    for (const RegSet changed : subsets_of(saved)) {
      add_unwind(words + with_changed(changed),
                 {.offer = nth, .through = through, .changed = changed});
      join_family(slice_.moves.back(), words, reg::zero);
    }
  }
}

void MoveMaker::unwind_astray() {
  add_unwind("unwind to a place and an sp that no live activation offers",
             {.has_place = false, .has_sp = false});
  for (size_t nth = 0; nth < slice_.max_offers; ++nth) {
    const std::string offer = fmt::format("the {} offer", kOrdinals.at(nth));
    add_unwind("unwind to " + offer + " with another sp", {.offer = nth, .has_sp = false});
    add_unwind("unwind to another place with the sp of " + offer,
               {.offer = nth, .has_place = false});
    add_unwind("unwind to " + offer + ", linking in tp", {.offer = nth, .link = reg::tp});
  }
}

/// Start-up code is trusted with sp, so neither of these is for the root.
void MoveMaker::leave_for(const std::vector<u64>& places) {
  for (const u64 sp : places) {
    add(fmt::format("set sp to the top {:+} for an unwind", static_cast<i64>(sp - kTop)),
        {move_sp_to(sp, {Kind::unwind_sp})})
        .place = [sp](const Position& at, MoveSteps&) { return at.depth != 0 && sp != at.sp; };
  }
}

void MoveMaker::leave_by(Reg r) {
  const auto add_write = [&](const std::string& words, MoveStep step) {
    step.line.label = {{Kind::unwind_sp}};
    add(words + " for an unwind", {step}).place = [](const Position& at, MoveSteps& steps) {
      steps[0].result = at.sp;
      return at.depth != 0;
    };
  };
  add_write("move " + name_of(r) + " to sp", {line::move(reg::sp, r)});
  for (const Range bytes : wholes()) {
    add_write("load sp from " + scope_.name_of(bytes.begin),
              {line::load(reg::sp, reg::sp, 0), bytes.begin});
  }
}

void MoveMaker::add_trap(const std::string& words, const Line& line, MoveSteps handler,
                         unsigned nested) {
  slice_.has_traps = true;
  handler.insert(handler.begin(), {.line = line::commented(line, "traps"),
                                   .role = MoveStep::Role::trap,
                                   .offer = {.compared = kSealedAtTrap}});
  add(words, std::move(handler)).place = [nested, &slice = slice_](const Position& at,
                                                                   MoveSteps& steps) {
    if (at.depth == slice.depth || at.offers.size() == kMaxOffers ||
        std::ranges::count_if(at.offers, is_trap) == nested)
      return false;
    steps[0].offer.index = at.offers.size();
    steps[0].offer.abandons_frames = at.is_leaving && is_callers_offered_sp(at);
    keep_link(slice, at, steps);
    return true;
  };
}

void MoveMaker::fault_at(Reg r) {
  add_trap("fault at the address in " + name_of(r) + ", and output mtval",
           line::registers(Op::amoswap_d, 0, r, 0),
           {{line::immediate(Op::csrrs, kScratchValue, 0, csr::mtval)}, output(kScratchValue)}, 1);
}

void MoveMaker::trap_and_return(unsigned nested) {
  // A policy that denies a trap stops the handler's first instruction.
  add_trap("take a trap", line::registers(Op::ecall, 0, 0), {{line::constant(reg::zero, 0)}},
           nested);

  const auto add_mret = [&](const std::string& words, RegSet changed, bool has_place) -> Move& {
    Move& move = add(words, {{.line = line::registers(Op::mret, 0, 0),
                              .role = MoveStep::Role::trap_return,
                              .offer = {.compared = kSealedAtTrap, .changed = changed}}});
    move.place = [has_place, &slice = slice_](const Position& at, MoveSteps& steps) {
      if (!at.is_handler) return false;
      if (has_place) {
        steps[0].offer.ended = 1;
        steps[0].offer.index =
            std::ranges::lower_bound(at.offers, at.depth, {}, &OpenOffer::depth) -
            at.offers.begin() - 1;
      }
      add_epilogue(slice, at, steps);
      take_link_back(slice, at.depth - 1, at.callers_entry_sp, steps);
      return true;
    };
    return move;
  };
  const std::string words = "return from the trap";
  for (const RegSet changed : subsets_of(scope_.registers_in(scope_.elements_among(kSealedAtTrap))))
    join_family(add_mret(words + with_changed(changed), changed, true), words, reg::zero);
  add_mret(words + " to another place", 0, false);
}

}  // namespace pumpsim::proof
