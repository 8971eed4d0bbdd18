#include "pumpsim/testbench/prove/objects.hpp"

#include <utility>

#include "pumpsim/sw/labels/derivation.hpp"

namespace pumpsim::proof {

template <class Visit>
void Objects::for_each_set(Visit visit) {
  for (ElementSet& object : now_.object) visit(object);
  for (Pointer& pointer : now_.pointers) visit(pointer);
  for (Call& call : calls_) {
    visit(call.lent);
    for (Pointer& pointer : call.registers) visit(pointer);
  }
  for (size_t offer = 0; offer < now_.offers; ++offer) {
    for (Pointer& pointer : offers_[offer].registers) visit(pointer);
  }
}

void Objects::create(const Scope& scope, ElementSet granules, const Operation& allocation,
                     ElementSet own, u8 depth) {
  const unsigned highest = std::countr_zero(granules);
  const std::optional<size_t> next = scope.element_at(scope.granule(highest) + kGranule);
  const ElementSet above = next ? own & 1U << *next : 0;
  ElementSet object = granules;
  if (above != 0 && allocation.object == Operation::Object::lower_part) {
    for_each_set([&](u8& set) { set |= (set & above) != 0 ? granules : 0; });
    object = now_.object[std::countr_zero(above)];
  }
  if (above != 0 && allocation.ends_at_boundary) {
    now_.below_boundaries |= 1U << highest;
    now_.adjoined |= 1U << highest;
    for_each_set(
        [&](u8& set) { set |= (set & kFormedAtBoundary) != 0 && (set & above) != 0 ? object : 0; });
  }
  for_each_bit(granules, [&](unsigned granule) { now_.object[granule] = object; });
  lend(granules, depth);
}

void Objects::free(ElementSet granules) {
  if (granules == 0) return;
  for_each_set([&](u8& set) { set &= ~granules; });
  for_each_bit(granules, [&](unsigned granule) { now_.object[granule] = 0; });
  lend(granules, 0);
  now_.below_boundaries &= ~granules;
  now_.adjoined &= ~(granules | granules << 1);
}

void Objects::clear(ElementSet granules) {
  for_each_bit(granules, [&](unsigned granule) { now_.pointers[granule] = 0; });
}

Objects::Pointer Objects::promoted(const Scope& scope, const MoveStep& step, ElementSet own) const {
  const std::optional<size_t> granule = scope.element_at(step.promoted);
  if (!granule || (own >> *granule & 1) == 0) return 0;
  const Pointer pointer = kHasProvenance | now_.object[*granule];
  const size_t below = *granule + 1;
  if (step.result != scope.granule(*granule) || (now_.below_boundaries >> below & 1) == 0)
    return pointer;
  return pointer | kFormedAtBoundary | ((now_.adjoined >> below & 1) != 0 ? now_.object[below] : 0);
}

void Objects::follow(const Scope& scope, const MoveStep& step, const Instruction& instruction,
                     ElementSet zeroed, ElementSet own) {
  const auto in = [&](std::optional<size_t> element) -> Pointer {
    return element ? now_.pointers[*element] : 0;
  };
  const auto granules_of = [&](Range bytes) {
    return scope.elements_with(scope.cells_touching(bytes));
  };
  clear(zeroed);
  const Range bytes{step.address, step.address + instruction.access_size};
  const Pointer first = in(scope.element_of(instruction.rs1));
  const Pointer second = in(scope.element_of(instruction.rs2));
  Pointer result = promoted(scope, step, own);
  if (instruction.op_class == OpClass::load) {
    result = in(scope.element_at(bytes.end - 1));
  } else if (instruction.op_class == OpClass::store) {
    const Label& label = step.line.label;
    const bool is_save = !label.empty() && label.front().kind == Operation::Kind::save;
    const Pointer stored = is_save ? 0 : result != 0 ? result : second;
    for_each_bit(granules_of(bytes), [&](unsigned granule) { now_.pointers[granule] = stored; });
  } else if (result == 0) {
    const Label& label = step.line.label;
    const bool is_stated = !label.empty() && label.front().sets_provenance();
    const Derivation derivation = derivation_of(instruction, is_stated ? &label.front() : nullptr);
    if (derivation == Derivation::sum) result = first != 0 ? first : second;
    if (derivation == Derivation::difference && second == 0) result = first;
    if (derivation == Derivation::first) result = first;
  }
  if (const auto rd = scope.element_of(step.host_accesses.empty() ? instruction.rd : reg::a0)) {
    now_.pointers[*rd] = result;
    now_.leftovers &= ~(1U << *rd);
  }
  for (const MoveStep::HostAccess& access : step.host_accesses) {
    if (access.writes) clear(granules_of(access.bytes));
  }
}

void Objects::tidy(const Scope& scope, size_t open_offers) {
  now_.offers = std::min<size_t>(now_.offers, open_offers);
  std::fill(now_.pointers.begin() + scope.elements(), now_.pointers.end(), 0);
  for_each_bit(now_.leftovers, [&](unsigned element) {
    if ((now_.pointers[element] & kGranules) == 0) now_.leftovers &= ~(1U << element);
  });
}

/// The paper's reach*, among the objects that are in view at `depth`.
ElementSet Objects::reach(u8 depth, ElementSet arguments, ElementSet roots) const {
  ElementSet in_view = 0;
  for (size_t granule = 0; granule < kMaxStackGranules; ++granule) {
    if (now_.object[granule] != 0 && is_in_view(granule, depth)) in_view |= 1U << granule;
  }
  ElementSet reached = 0;
  for (ElementSet fresh = (arguments & ~now_.leftovers) | roots; fresh != 0; reached |= fresh) {
    ElementSet found = 0;
    for_each_bit(fresh, [&](unsigned element) { found |= now_.pointers[element]; });
    fresh = found & in_view & ~reached;
  }
  return reached;
}

void Objects::lend(ElementSet granules, u8 depth) {
  for_each_bit(granules, [&](unsigned granule) { now_.lent_to[granule] = depth; });
}

void Objects::call(const Scope& scope, u8 depth, ElementSet arguments, ElementSet results,
                   ElementSet roots) {
  Call& call = calls_[depth];
  call.lent = reach(depth, arguments, roots);
  const ElementSet given_up = std::exchange(now_.leftovers, 0) | arguments | results;
  for (size_t i = 0; i < scope.registers.size(); ++i) {
    const size_t element = scope.granules() + i;
    const bool is_kept =
        (given_up >> element & 1) == 0 && (now_.pointers[element] & kGranules) != 0;
    call.registers[i] = is_kept ? now_.pointers[element] : 0;
  }
  lend(call.lent, depth + 1);
}

void Objects::tail_call(u8 depth, ElementSet arguments, ElementSet roots) {
  const ElementSet kept = reach(depth, arguments, roots);
  lend(std::exchange(calls_[depth - 1].lent, kept), depth - 1);
  lend(kept, depth);
}

void Objects::return_with(const Scope& scope, u8 depth, ElementSet results) {
  const Call call = std::exchange(calls_[depth - 1], {});
  lend(call.lent, depth - 1);
  now_.leftovers = 0;
  for (size_t i = 0; i < scope.registers.size(); ++i) {
    if (now_.pointers[scope.granules() + i] != call.registers[i])
      now_.leftovers |= 1U << (scope.granules() + i);
  }
  now_.leftovers &= ~results;
}

void Objects::offer(const Scope& scope, ElementSet registers) {
  Offer& made = offers_.at(now_.offers++) = {static_cast<ElementSet>(now_.leftovers & registers)};
  for_each_bit(registers, [&](unsigned element) {
    made.registers[element - scope.granules()] = now_.pointers[element];
  });
}

void Objects::resume(const Scope& scope, size_t offer, ElementSet registers) {
  for_each_bit(registers, [&](unsigned element) {
    now_.pointers[element] = offers_[offer].registers[element - scope.granules()];
  });
  now_.leftovers = (now_.leftovers & ~registers) | (offers_[offer].leftovers & registers);
}

}  // namespace pumpsim::proof
