// The part of MoveMaker whose moves allocate, free, and move sp, gp or tp.

#include <fmt/format.h>

#include "pumpsim/testbench/prove/move_maker.hpp"
#include "pumpsim/tlm/isa/csr_file.hpp"

namespace pumpsim::proof {
namespace {

using Kind = Operation::Kind;

struct NamedAllocation {
  std::string words;
  Operation operation;
};

std::vector<NamedAllocation> allocations_among(unsigned chosen) {
  using Object = Operation::Object;
  const Operation shared{.kind = Kind::alloc, .is_public = true};
  const auto object = [&](Object part, bool starts_at_boundary, bool ends_at_boundary) {
    Operation made = shared;
    made.object = part;
    made.starts_at_boundary = starts_at_boundary;
    made.ends_at_boundary = ends_at_boundary;
    return made;
  };
  std::vector<NamedAllocation> all;
  if ((chosen & MoveMaker::kPrivate) != 0) all.push_back({"", {Kind::alloc}});
  if ((chosen & MoveMaker::kPublic) != 0) all.push_back({" as public", shared});
  if ((chosen & MoveMaker::kObjects) != 0)
    all.push_back({" as an object", object(Object::whole, false, false)});
  if ((chosen & MoveMaker::kBoundaries) != 0) {
    all.insert(all.end(),
               {{" as an object that starts at a boundary", object(Object::whole, true, false)},
                {" as an object that ends at a boundary", object(Object::whole, false, true)},
                {" as part of the object above", object(Object::lower_part, false, false)}});
  }
  return all;
}

/// Where compiled code would keep sp: at the bottom of the frame.
u64 bottom_of_frame(const Slice& slice, const Position& at, ElementSet allocated) {
  u64 bottom = at.entry_sp;
  if (slice.linkage == Linkage::hidden_slot && at.depth != 0 && at.has_called)
    bottom = slice.slot_below(at.entry_sp);
  for_each_bit(allocated,
               [&](unsigned element) { bottom = std::min(bottom, slice.scope.stack[element]); });
  return bottom;
}

/// An instruction that only carries a label.
MoveStep labelled_nop(const Operation& operation) {
  return {line::labelled(line::constant(reg::zero, 0), operation)};
}

}  // namespace

void MoveMaker::add_allocation(const std::string& words, Range bytes, const Operation& operation) {
  const bool allocates = operation.kind == Kind::alloc;
  const ElementSet granules = scope_.elements_with(scope_.cells_touching(bytes));
  add(words, {labelled_nop(operation)}).place = [=, &slice = slice_](const Position& at,
                                                                     MoveSteps& steps) {
    Operation placed = operation;
    placed.extent = {reg::sp, static_cast<i64>(bytes.begin - at.sp), bytes.size()};
    // A label is trusted to free only what its function allocated.
    if (!allocates && (at.allocated & granules) != granules) return false;
    if (slice.linkage == Linkage::hidden_register) {
      steps = {labelled_nop(placed)};
      return !allocates || slice.ranges_freely || bytes.end <= at.entry_sp;
    }
    steps = {move_sp_to(bottom_of_frame(slice, at, at.allocated ^ granules), placed)};
    return !allocates || ((at.allocated & granules) == 0 && bytes.end <= at.entry_sp);
  };
}

void MoveMaker::allocate(unsigned allocations, ElementSet granules) {
  for (size_t element = 0; element < scope_.stack.size(); ++element) {
    if (granules != 0 && (granules >> element & 1) == 0) continue;
    const u64 granule = scope_.stack[element];
    for (const auto& [words, operation] : allocations_among(allocations))
      add_allocation("allocate " + scope_.name_of(granule) + words, {granule, granule + kGranule},
                     operation);
  }
}

void MoveMaker::deallocate() {
  for (const u64 granule : scope_.stack)
    add_allocation("free " + scope_.name_of(granule), {granule, granule + kGranule},
                   {Kind::dealloc});
}

void MoveMaker::allocate_all_at_once(unsigned allocations) {
  const Range bytes{scope_.stack.back(), scope_.stack.front() + kGranule};
  for (const auto& [words, operation] : allocations_among(allocations))
    add_allocation("allocate all the granules" + words, bytes, operation);
}

void MoveMaker::move_sp(const std::vector<u64>& places, unsigned allocations) {
  for (const u64 sp : places) {
    const std::string words = fmt::format("move sp to the top {:+}", static_cast<i64>(sp - kTop));
    for (auto [access, operation] : allocations_among(allocations)) {
      operation.kind = Kind::resize;
      add(access.empty() ? words : fmt::format("{}, allocating{}", words, access),
          {move_sp_to(sp, operation)})
          .place = [sp, is_public = operation.is_public, &slice = slice_](const Position& at,
                                                                          MoveSteps&) {
        if (sp > at.entry_sp && !slice.ranges_freely) return false;
        return is_public ? sp < at.sp : sp != at.sp;
      };
    }
    if (!slice_.ranges_freely) continue;
    // Start-up code is trusted to do so.
    add(words + " with no label", {form_address(reg::sp, reg::sp, sp)}).place =
        [sp](const Position& at, MoveSteps&) { return at.depth != 0 && sp != at.sp; };
  }
}

void MoveMaker::compute_sp(Reg r) {
  const auto add_write = [&](const std::string& words, MoveStep step) {
    step.line.label = {{Kind::resize}};
    // The tag unit sees what a load put in sp at the next instruction.
    add(words, {step, {line::constant(reg::zero, 0)}}).place = [](const Position& at,
                                                                  MoveSteps& steps) {
      steps[0].result = at.sp;
      return true;
    };
  };
  add_write("add " + name_of(r) + " to sp", {line::registers(Op::add, reg::sp, reg::sp, r)});
  add_write("move " + name_of(r) + " to sp", {line::move(reg::sp, r)});
  for (const u64 granule : scope_.stack) {
    add_write("load sp from " + scope_.name_of(granule),
              {line::load(reg::sp, reg::sp, 0), granule});
    slice_.moves.back().steps[0].line.label = {{.kind = Kind::dealloc}};
  }
}

void MoveMaker::count_labels_from(Reg base) {
  std::vector<u64> addresses = scope_.stack;
  addresses.push_back(kTop);
  for (auto [words, operation] : allocations_among(kPrivate | kPublic)) {
    operation.extent = {base, 0, kGranule};
    for (const u64 address : addresses) {
      MoveStep step = labelled_nop(operation);
      step.address = address;
      Move& move = add(
          fmt::format("allocate {}{}, counting from {}",
                      address == kTop ? "nothing" : scope_.name_of(address), words, name_of(base)),
          {step});
      join_family(move, "allocate" + words, base);
    }
  }
}

void MoveMaker::add_pointer_write(const std::string& words, MoveStep step, u64 flipped_bits) {
  const Reg pointer = step.line.instruction.rd;
  add(words, {std::move(step)}).place = [=](const Position& at, MoveSteps& steps) {
    steps[0].result = (pointer == reg::gp ? at.gp : at.tp) ^ flipped_bits;
    return true;
  };
}

void MoveMaker::move_global_pointers() {
  for (const Reg pointer : {reg::gp, reg::tp})
    add_pointer_write("move " + name_of(pointer) + ", or move it back",
                      form_address(pointer, pointer, 0), kGranule);
}

void MoveMaker::compute_global_pointers(Reg r) {
  for (const Reg pointer : {reg::gp, reg::tp}) {
    const std::string name = name_of(pointer);
    add_pointer_write("add " + name_of(r) + " to " + name,
                      {line::registers(Op::add, pointer, pointer, r)}, 0);
    add_pointer_write("move " + name_of(r) + " to " + name, {line::move(pointer, r)}, 0);
    if (scope_.has(kCsr))
      add_pointer_write("read mscratch into " + name,
                        {line::immediate(Op::csrrs, pointer, 0, csr::mscratch)}, 0);
    for (const u64 granule : scope_.stack) {
      const std::string place = scope_.name_of(granule);
      add_pointer_write(fmt::format("load {} from {}", name, place),
                        {line::load(pointer, reg::sp, 0), granule}, 0);
      add_pointer_write(fmt::format("swap {} into {}", place, name),
                        {line::registers(Op::amoswap_d, pointer, reg::sp, reg::zero), granule}, 0);
    }
  }
}

}  // namespace pumpsim::proof
