#include "literal_provenance.hpp"

namespace pumpsim::literal {

u64 Provenance::rho(Element element) const {
  const auto found = rho_.find(element);
  return found == rho_.end() ? 0 : found->second;
}

void Provenance::set(Element element, u64 name) {
  rho_.erase(element);
  if (name != 0 && (element.first || (reg::kFixed & reg::bit(element.second)) == 0))
    rho_[element] = name;
}

u64 Provenance::own_object(u64 granule, size_t depth) const {
  return owner_at(granule + kGranule - 1) == depth ? objects_.at(granule + kGranule - 1).name : 0;
}

void Provenance::step(const Step& step, const Machine& machine, size_t depth) {
  const Instruction& instruction = *step.instruction;
  const Effect& effect = step.effect;
  const auto set_bytes = [&](u64 address, u64 size, u64 name) {
    for (u64 i = 0; i < size; ++i) set({true, granule_floor(address + i)}, name);
  };
  for (const u64 granule : step.zeroed) set({true, granule}, 0);
  const u64 first = rho({false, instruction.rs1});
  const u64 second = rho({false, instruction.rs2});
  u64 result = 0;
  switch (derivation_of(instruction, step.provenance)) {
    case Derivation::sum: result = first != 0 ? first : second; break;
    case Derivation::difference: result = second != 0 ? 0 : first; break;
    case Derivation::indexed: result = second != 0 ? second : first; break;
    case Derivation::first: result = first; break;
    case Derivation::choice: {
      const RegisterFile before = machine.registers_before(step);
      const bool is_zero = before[instruction.rs2] == 0;
      if (instruction.op == Op::czero_eqz || instruction.op == Op::czero_nez) {
        result = is_zero == (instruction.op == Op::czero_nez) ? first : 0;
      } else {
        result = effect.rd_value == before[instruction.rs1] ? first : second;
      }
      break;
    }
    case Derivation::none: break;
  }
  u64 stored = second;
  if (instruction.op_class == OpClass::load)
    result = rho({true, granule_floor(effect.address + effect.load_size - 1)});
  if (step.provenance != nullptr && step.provenance->kind == Operation::Kind::promote) {
    const u64 granule =
        promoted_granule(*step.provenance, machine.registers_before(step), effect.rd_value);
    const u64 pointer = instruction.op_class == OpClass::store
                            ? machine.hart.registers[instruction.rs2]
                            : effect.rd_value;
    if (const u64 name = own_object(granule, depth)) result = stored = name;
    const auto boundary = boundaries_.find({own_object(granule - kGranule, depth), pointer});
    if (pointer == granule && own_object(granule, depth) != 0 && boundary != boundaries_.end())
      result = stored = boundary->second;
  }
  if (step.is_labelled(Operation::Kind::save)) stored = 0;
  if (instruction.op_class == OpClass::store) set_bytes(effect.address, effect.store_size, stored);
  leftovers_ &= ~reg::bit(effect.rd);
  set({false, effect.rd}, result);
  for (const Step::HostAccess& access : step.host_accesses) {
    if (access.writes) set_bytes(access.address, access.size, 0);
  }
}

void Provenance::call(RegSet arguments) {
  const std::map<Element, u64> registers(rho_.begin(), rho_.lower_bound({true, 0}));
  at_calls_.emplace_back(registers, leftovers_ | arguments);
  leftovers_ = 0;
}

void Provenance::return_with(RegSet results) {
  const auto& [before, leftovers] = at_calls_.back();
  leftovers_ = leftovers;
  for (Reg r = 0; r < kRegisterCount; ++r) {
    const auto old = before.find({false, r});
    if (rho({false, r}) != (old == before.end() ? 0 : old->second)) leftovers_ |= reg::bit(r);
  }
  leftovers_ &= ~results;
  at_calls_.pop_back();
}

Provenance::Registers Provenance::of_registers() const {
  Registers now{.leftovers = leftovers_};
  for (Reg r = 0; r < kRegisterCount; ++r) now.names[r] = rho({false, r});
  return now;
}

void Provenance::resume(RegSet registers, const Registers& then) {
  reg::for_each(registers, [&](Reg r) { set({false, r}, then.names[r]); });
  leftovers_ = (leftovers_ & ~registers) | (then.leftovers & registers);
}

void Provenance::allocate(const std::vector<u64>& bytes, const Operation& operation, size_t depth) {
  const Operation::Object how = operation.object;
  for (const u64 address : bytes) {
    if (address % kGranule == kGranule - 1) set({true, granule_floor(address)}, 0);
  }
  if (bytes.empty() || how == Operation::Object::none) return;
  const u64 above = own_object(granule_ceil(bytes.back() + 1), depth);
  const u64 name = how == Operation::Object::lower_part && above != 0 ? above : ++names_;
  for (const u64 address : bytes) objects_[address] = {name, depth};
  if (!operation.ends_at_boundary || above == 0) return;
  boundaries_[{name, granule_ceil(bytes.back() + 1)}] = ++names_;
  neighbours_[names_] = {name, above};
}

void Provenance::free_all_of(size_t depth) {
  std::erase_if(objects_, [&](const auto& byte) { return byte.second.owner == depth; });
}

std::optional<size_t> Provenance::owner_at(u64 address) const {
  const auto found = objects_.find(address);
  return found == objects_.end() ? std::nullopt : std::optional(found->second.owner);
}

std::vector<u64> Provenance::unreached(RegSet arguments, const std::function<bool(u64)>& is_root,
                                       const std::function<bool(u64)>& in_view) const {
  std::set<u64> names;
  const auto is_reached = [&](u64 address) {
    const auto byte = objects_.find(address);
    return byte != objects_.end() && names.contains(byte->second.name) && in_view(address);
  };
  for (size_t known = SIZE_MAX; known != names.size();) {
    known = names.size();
    for (const auto& [element, name] : rho_) {
      const auto [is_granule, where] = element;
      if (names.contains(name)) continue;
      bool counts = is_granule ? is_root(where) : (arguments & ~leftovers_ & reg::bit(where)) != 0;
      for (u64 i = 0; is_granule && i < kGranule; ++i) counts = counts || is_reached(where + i);
      if (!counts) continue;
      names.insert(name);
      // A pointer dies with the object that it was formed in.
      const auto both = neighbours_.find(name);
      const auto is_upper = [&](const auto& byte) {
        return byte.second.name == both->second.second;
      };
      if (both != neighbours_.end() && std::ranges::any_of(objects_, is_upper))
        names.insert({both->second.first, both->second.second});
    }
  }
  std::vector<u64> rest;
  for (const auto& [address, object] : objects_) {
    if (!names.contains(object.name)) rest.push_back(address);
  }
  return rest;
}

}  // namespace pumpsim::literal
