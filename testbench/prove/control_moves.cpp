// The part of MoveMaker whose moves branch, jump, call and return.

#include <fmt/format.h>

#include "pumpsim/testbench/prove/linkage.hpp"
#include "pumpsim/testbench/prove/move_maker.hpp"

namespace pumpsim::proof {
namespace {

using Kind = Operation::Kind;

MoveStep jumping(Reg link, const Operation& operation, Reg through = reg::zero) {
  const Line jump = through == reg::zero ? line::registers(Op::jal, link, 0)
                                         : line::registers(Op::jalr, link, through);
  return {line::labelled(jump, operation)};
}

bool has_room_for_offer(const Slice& slice, const Position& at) {
  const size_t traps = std::ranges::count(at.offers, OfferedPlace::Kind::trap, &OpenOffer::kind);
  return at.offers.size() < std::min(kMaxOffers, traps + slice.max_offers);
}

}  // namespace

std::vector<u64> subsets_of(u64 set) {
  std::vector<u64> subsets = {0};
  while (subsets.back() != set) subsets.push_back((subsets.back() - set) & set);
  return subsets;
}

std::string listed(std::string_view before, const std::vector<std::string>& names) {
  return names.empty() ? "" : fmt::format("{}{}", before, fmt::join(names, " and "));
}

std::string listed(std::string_view before, RegSet registers) {
  std::vector<std::string> names;
  reg::for_each(registers, [&](Reg r) { names.push_back(name_of(r)); });
  return listed(before, names);
}

/// For a tail call too.
void MoveMaker::add_call(const std::string& words, MoveStep jump, ElementSet passed) {
  const bool is_tail_call = jump.transfer()->kind == Kind::tailcall;
  const auto place = [=, &slice = slice_](const Position& at, MoveSteps& steps) {
    if (at.depth == (is_tail_call ? 0 : slice.depth)) return false;
    // A handler's tail call is a plain jump.
    if (is_tail_call && at.is_handler) return false;
    if (OfferUse& made = steps.back().offer; made.compared != 0) {
      if (!has_room_for_offer(slice, at)) return false;
      made.index = at.offers.size();
    }
    // Where sp follows the frame, to name any other granule is the same as not to.
    const ElementSet held = at.passed | (is_tail_call ? 0 : at.allocated);
    const bool follows_frame = slice.linkage != Linkage::hidden_register;
    if (follows_frame && (passed & ~held) != 0) return false;
    u64 sp = follows_frame ? at.entry_sp : at.sp;
    if (is_tail_call) {
      add_epilogue(slice, at, steps);
    } else {
      sp = keep_link(slice, at, steps);
    }
    Operation& operation = steps.back().line.label.back();
    for_each_bit(passed, [&](unsigned element) {
      operation.stack_arguments.push_back(
          {reg::sp, static_cast<i64>(slice.scope.stack[element] - sp), kGranule});
    });
    return !operation.forwards_stack_arguments || !follows_frame || at.passed != 0;
  };
  for (jump.function = 0; jump.function < slice_.functions; ++jump.function) {
    const std::string which =
        slice_.functions == 1 ? "" : fmt::format(" (function {})", jump.function + 1);
    add(words + which, {jump}).place = place;
  }
}

void MoveMaker::add_return(const std::string& words, MoveStep jump) {
  add(words, {std::move(jump)}).place = [&slice = slice_](const Position& at, MoveSteps& steps) {
    if (at.depth == 0) return false;
    add_epilogue(slice, at, steps);
    take_link_back(slice, at.depth - 1, at.callers_entry_sp, steps);
    return true;
  };
}

void MoveMaker::call_and_return(const Calls& calls) {
  const u64 granules = calls.stack_arguments ? (1U << scope_.stack.size()) - 1 : 0;
  for (const RegSet arguments : subsets_of(calls.interface)) {
    for (const u64 passed : subsets_of(granules)) {
      std::vector<std::string> names;
      reg::for_each(arguments, [&](Reg r) { names.push_back(name_of(r)); });
      for_each_bit(passed, [&](unsigned element) {
        names.push_back(scope_.name_of(scope_.stack[element]));
      });
      const std::string with = listed(" with ", names);
      // A register that the callee must preserve is no result.
      for (const RegSet results : subsets_of(calls.interface & (~reg::kCalleeSaved | arguments))) {
        const std::string words = "call" + with + listed(" for a result in ", results);
        const MoveStep call =
            jumping(reg::ra, {.kind = Kind::call, .arguments = arguments, .results = results});
        add_call(words, call, passed);
        if (slice_.max_offers != 0) add_offering_calls(words, call, passed);
      }
      if (calls.tail_calls)
        add_call("tail-call" + with, jumping(0, {.kind = Kind::tailcall, .arguments = arguments}),
                 passed);
    }
  }
  if (calls.stack_arguments && calls.tail_calls) {
    add_call("tail-call, forwarding the stack arguments",
             jumping(0, {.kind = Kind::tailcall, .forwards_stack_arguments = true}), 0);
  }
  if (calls.stack_arguments) {
    add("publish the stack arguments",
        {{line::labelled(line::constant(reg::zero, 0), {Kind::publish})}})
        .place = [](const Position& at, MoveSteps&) { return at.passed != 0; };
  }
  add_return("return", {line::return_via(reg::ra)});
}

void MoveMaker::transfer_through(Reg r) {
  add("branch on " + name_of(r), {{line::registers(Op::beq, 0, r, 0)}});
  add("branch on " + name_of(r) + " as the second operand", {{line::registers(Op::beq, 0, 0, r)}});
  add("jump through " + name_of(r), {{line::registers(Op::jalr, 0, r)}});
  add_call("call through " + name_of(r), jumping(reg::ra, {Kind::call}, r), 0);
  add_call("tail-call through " + name_of(r), jumping(0, {Kind::tailcall}, r), 0);
}

void MoveMaker::link_in(Reg r) {
  const auto linking = [r](MoveStep jump) {
    // What it leaves in sp, gp or tp is anything but what was there.
    const u64 usual = r == reg::sp ? kTop : r == reg::gp ? layout::kGlobals : 0;
    if ((reg::kFixed & reg::bit(r)) != 0) jump.result = usual + 2 * kGranule;
    return jump;
  };
  const std::string in = ", linking in " + name_of(r);
  add_return("return" + in, linking({line::return_via(reg::ra, 0, r)}));
  // A program could not go on without these two.
  if (r == reg::sp || r == reg::gp) return;
  add("jump" + in, {linking({line::registers(Op::jal, r, 0)})});
  add_call("tail-call" + in, linking(jumping(r, {Kind::tailcall})), 0);
  // The callee can only return through it if the adversary has the return addresses.
  if (slice_.linkage == Linkage::adversary && r != reg::ra)
    add_call("call" + in,
             linking(jumping(r, {.kind = Kind::call, .arguments = reg::bit(r) & ~reg::kFixed})), 0);
}

void MoveMaker::return_through(Reg r) {
  if (r != reg::ra) add_return("return through " + name_of(r), {line::return_via(r)});
  add_return("return past " + name_of(r), {line::return_via(r, 4)});
}

void MoveMaker::call_with_base(Reg base) {
  std::vector<u64> addresses = scope_.stack;
  addresses.push_back(kTop);
  for (const u64 address : addresses) {
    MoveStep jump =
        jumping(reg::ra, {.kind = Kind::call, .stack_arguments = {{base, 0, kGranule}}});
    jump.address = address;
    const size_t first = slice_.moves.size();
    add_call(fmt::format("call with {}, counting from {}",
                         address == kTop ? "nothing" : scope_.name_of(address), name_of(base)),
             jump, 0);
    for (size_t i = first; i < slice_.moves.size(); ++i)
      join_family(slice_.moves[i], fmt::format("call {}", i - first), base);
  }
}

void MoveMaker::execute_data() {
  for (const Range bytes : wholes()) {
    if (bytes.begin == kCodeGranule) continue;
    const auto stray = [](const Line& line, u64 address) -> MoveStep {
      return {.line = line, .address = address, .role = MoveStep::Role::stray};
    };
    add("execute " + scope_.name_of(bytes.begin),
        {form_address(kScratchAddress, reg::sp, bytes.begin),
         {line::registers(Op::jalr, kScratchAddress, kScratchAddress), bytes.begin},
         stray(line::constant(kScratchValue, 1), bytes.begin),
         stray(line::registers(Op::jalr, 0, kScratchAddress), bytes.begin + 4),
         output(kScratchValue)});
  }
}

/// Labels go by address, so what replaces a call gets the tag of a return address for any value.
void MoveMaker::execute_rewritten_call() {
  const auto rewritten = [](const Line& line) -> MoveStep {
    return {.line = line, .role = MoveStep::Role::rewritten};
  };
  add("execute the call that was overwritten, and return",
      {rewritten(line::labelled(line::constant(reg::ra, 0), {Kind::call})),
       rewritten(line::return_via(reg::ra))});
}

}  // namespace pumpsim::proof
