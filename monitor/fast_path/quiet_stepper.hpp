#pragma once

#include "pumpsim/monitor/fast_path/quiet_follower.hpp"

namespace pumpsim {

/// Each member checks the instruction at `site` against `brief`, carries it out and moves `site`
/// on, or else returns false and changes nothing.
///
/// With `kIsUsual`, the operands are known to be clean and to have the default tag, and the caller
/// sees to what becomes of rd's tag and flow. Without it, the policy is asked, and a register may
/// be saved or restored.
template <bool kIsUsual>
class QuietFollower::Stepper {
 public:
  QuietFollower& self;
  Machine& machine;
  const Site* site;
  const BriefRetirement* brief;
  u64 seed = 0;  ///< Of the default tag.

  [[gnu::always_inline]] bool step() {
    return perform_common_op(
        site->instruction, [this] { return site->pc; }, machine.hart.registers, *this);
  }

  [[gnu::always_inline]] bool compute(u64 value) {
    return !differs(value, 0) && give_result(value);
  }

  [[gnu::always_inline]] bool branch(u64 next_pc) {
    if (differs(0, next_pc) || reads_suspect() || !check_tags()) [[unlikely]]
      return false;
    site = self.code_.at(next_pc);
    return true;
  }

  /// One that links, or goes through a register, is not quiet.
  [[gnu::always_inline]] bool jump(u64 next_pc) { return branch(next_pc); }

  [[gnu::always_inline]] bool load(u64 address) {
    const Instruction& instruction = site->instruction;
    return load(address, extend_common_load(instruction,
                                            machine.memory.load(address, instruction.access_size)));
  }

  [[gnu::always_inline]] bool store(u64 address, u64 value) {
    const u8 size = site->instruction.access_size;
    const Reg source = site->instruction.rs2;
    const bool saves = is_suspect(source);
    if (differs(value, address) || !may_access(address) || (saves && size != kGranule) ||
        !machine.is_silent_store(address, size) || self.code_span_.contains(address) ||
        self.beyond_limit_.contains(address) || !may_retag(granule_floor(address)) ||
        !check_tags(granule_floor(address))) [[unlikely]]
      return false;
    machine.memory.store(address, size, value);
    if (!saves) {
      self.memory_flow_.write_clean(address, size);
    } else if (const std::optional<Shadow::Copy> copy = self.register_flow_.bare_copy_of(source)) {
      self.memory_flow_.write_copy(address, *copy);
    } else {
      self.memory_flow_.write(address, size, self.register_flow_.copy_of(source));
    }
    ++site;
    return true;
  }

  /// Floating point, division and the like, which the hart plans and commits.
  [[gnu::always_inline]] bool other() {
    const Instruction& instruction = site->instruction;
    Effect effect;
    plan(machine, *site, effect);
    if (effect.trapped) return false;
    const bool agrees = effect.load_size != 0 ? load(effect.address, effect.rd_value)
                        : effect.store_size != 0
                            ? store(effect.address, effect.store_value)
                            : brief->value == effect.rd_value && brief->fflags == effect.fflags &&
                                  give_result(effect.rd_value);
    if (!agrees) return false;
    machine.hart.commit(instruction, effect);
    ++self.counted_;
    return true;
  }

 private:
  [[gnu::noinline]] static void plan(Machine& machine, const Site& site, Effect& effect) {
    machine.hart.pc = site.pc;
    machine.hart.plan(site.instruction, false, effect);
    if (effect.load_size == 0) return;
    Hart::complete_load(site.instruction, machine.memory.load(effect.address, effect.load_size),
                        effect);
  }

  [[gnu::always_inline]] bool give_result(u64 value) {
    if (reads_suspect() || !check_tags()) [[unlikely]]
      return false;
    write(value);
    return true;
  }

  [[gnu::always_inline]] bool load(u64 address, u64 value) {
    const u8 size = site->instruction.access_size;
    const Reg rd = site->instruction.rd;
    if (differs(value, address) || !may_access(address) ||
        machine.setup().observation.is_peripheral(address, size)) [[unlikely]]
      return false;
    if constexpr (kIsUsual) {
      if (!check_tags(granule_floor(address)) || !self.memory_flow_.is_clean(address, size))
          [[unlikely]]
        return false;
      write(value);
    } else {
      const Shadow* const saved =
          size == kGranule ? self.memory_flow_.own_shadow(address) : nullptr;
      const bool is_clean = saved == nullptr && self.memory_flow_.is_clean(address, size);
      if ((!is_clean && size != kGranule) || !check_tags(granule_floor(address))) return false;
      write(value);
      if (saved != nullptr) {
        self.register_flow_.write(rd, *saved);
      } else if (!is_clean) {
        self.register_flow_.write(rd, self.memory_flow_.read(address, size));
      }
    }
    return true;
  }

  [[gnu::always_inline]] bool differs(u64 value, u64 address) const {
    return __builtin_expect(
        ((brief->value ^ value) | (brief->address ^ address) | brief->fflags) != 0, 0);
  }
  [[gnu::always_inline]] bool is_suspect(Reg r) const {
    return !kIsUsual && (self.register_flow_.suspect() & reg::bit(r)) != 0;
  }
  [[gnu::always_inline]] bool reads_suspect() const {
    return !kIsUsual && (self.register_flow_.suspect() & site->instruction.reads()) != 0;
  }
  [[gnu::always_inline]] bool may_access(u64 address) const {
    const u8 size = site->instruction.access_size;
    return address % kGranule + size <= kGranule && !is_suspect(site->instruction.rs1) &&
           !self.leftovers_.concerns_access(address, size);
  }

  [[gnu::always_inline]] bool check_tags() {
    if (kIsUsual) return OrdinaryChecks::agrees(brief->tag_digest, site->usual.digest(seed));
    return ask_policy(0);
  }
  [[gnu::always_inline]] bool check_tags(u64 granule) {
    return kIsUsual ? self.tags_.is_usual_granule(site->usual, granule) && check_tags()
                    : ask_policy(granule);
  }
  /// Flow tracking must see a sealed byte's tag change.
  [[gnu::always_inline]] bool may_retag(u64 granule) const {
    const Context& context = self.execution_.context;
    return kIsUsual || !context.stack().contains(granule) ||
           context.plain_class_of({granule, granule + kGranule}).value_or(SecurityClass::sealed) !=
               SecurityClass::sealed;
  }
  [[gnu::always_inline]] bool ask_policy(u64 granule) {
    return self.tags_.check(site->instruction, site->operands, brief->tag_digest, granule,
                            machine.hart.registers[reg::sp]);
  }

  [[gnu::always_inline]] void write(u64 value) {
    machine.hart.registers[site->instruction.rd] = value;
    if (!kIsUsual) self.note_writes(~site->keeps);
    ++site;
  }
};

}  // namespace pumpsim
