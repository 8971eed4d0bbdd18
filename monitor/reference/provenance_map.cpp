#include "pumpsim/monitor/reference/provenance_map.hpp"

#include "pumpsim/monitor/properties/variant.hpp"

namespace pumpsim {

void ProvenanceMap::reset(Range stack) {
  *this = {};
  stack_range_ = stack;
}

void ProvenanceMap::follow(const Step& step, ObjectId promoted, Reg chosen) {
  const Instruction& instruction = *step.instruction;
  const Effect& effect = step.effect;
  for (const u64 granule : step.zeroed) set_granule(granule, 0);
  ObjectId result = promoted;
  if (instruction.op_class == OpClass::load) {
    result = of_granule(granule_floor(effect.address + effect.load_size - 1));
  } else if (instruction.op_class == OpClass::store) {
    set_bytes(effect.address, effect.store_size,
              step.is_labelled(Operation::Kind::save) ? 0
              : promoted != 0                         ? promoted
                                                      : registers_[instruction.rs2]);
  } else if (promoted == 0) {
    const Derivation derivation = derivation_of(instruction, step.provenance);
    const ObjectId first = registers_[instruction.rs1];
    const ObjectId second = registers_[instruction.rs2];
    if (derivation == Derivation::sum) result = first != 0 ? first : second;
    if (derivation == Derivation::difference && second == 0) result = first;
    if (derivation == Derivation::indexed) result = second != 0 ? second : first;
    if (derivation == Derivation::first) result = first;
    if (derivation == Derivation::choice) result = registers_[chosen];
  }
  if ((reg::kFixed & reg::bit(effect.rd)) == 0) registers_[effect.rd] = result;
  leftovers_ &= ~reg::bit(effect.rd);
  for (const Step::HostAccess& access : step.host_accesses) {
    if (access.writes) set_bytes(access.address, access.size, 0);
  }
}

void ProvenanceMap::clear(Range bytes) {
  for (auto at = holding_.lower_bound(granule_floor(bytes.begin));
       at != holding_.end() && *at < granule_floor(bytes.end);)
    set_granule(*at++, 0);
}

void ProvenanceMap::call(RegSet arguments) {
  callers_.push_back({registers_, std::exchange(leftovers_, 0) | arguments});
}

void ProvenanceMap::return_with(RegSet results) {
  leftovers_ = callers_.back().leftovers;
  for (Reg r = 0; r < kRegisterCount; ++r) {
    if (registers_[r] != callers_.back().objects[r]) leftovers_ |= reg::bit(r);
  }
  leftovers_ &= ~results;
  callers_.pop_back();
}

void ProvenanceMap::resume(RegSet registers, const Registers& noted) {
  reg::for_each(registers, [&](Reg r) { registers_[r] = noted.objects[r]; });
  leftovers_ = (leftovers_ & ~registers) | (noted.leftovers & registers);
}

ObjectId ProvenanceMap::of_granule(u64 granule) const {
  if (stack_range_.contains(granule))
    return index_of(granule) < stack_.size() ? stack_[index_of(granule)] : 0;
  const auto found = elsewhere_.find(granule);
  return found != elsewhere_.end() ? found->second : 0;
}

void ProvenanceMap::set_bytes(u64 address, u64 size, ObjectId object) {
  for_each_granule(address, size, [&](Elements part) { set_granule(part.where, object); });
}

void ProvenanceMap::set_granule(u64 granule, ObjectId object) {
  const ObjectId old = of_granule(granule);
  if (old == object) return;
  if (stack_range_.contains(granule)) {
    stack_.resize(std::max(stack_.size(), index_of(granule) + 1));
    stack_[index_of(granule)] = object;
    if (old == 0) holding_.insert(granule);
    if (object == 0) holding_.erase(granule);
    return;
  }
  if (const auto count = parked_.find(old); count != parked_.end() && --count->second == 0)
    parked_.erase(count);
  if (object == 0) {
    elsewhere_.erase(granule);
  } else {
    elsewhere_[granule] = object;
    ++parked_[object];
  }
}

}  // namespace pumpsim
