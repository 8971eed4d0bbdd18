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
    if (differs(0, next_pc) || reads_suspect() || !check_tags<false>()) [[unlikely]]
      return false;
    site = self.code_.at(next_pc);
    return true;
  }

  /// One that links, or goes through a register, is not quiet.
  [[gnu::always_inline]] bool jump(u64 next_pc) { return branch(next_pc); }

  [[gnu::always_inline]] bool load(u64 address) {
    const Instruction& instruction = site->instruction;
    // This comes first, since it is where a restore fails.
    if (kIsUsual && !check_tags<true>(granule_floor(address))) return false;
    return load(address, extend_common_load(instruction,
                                            machine.memory.load(address, instruction.access_size)));
  }

  [[gnu::always_inline]] bool store(u64 address, u64 value) {
    const u8 size = site->instruction.access_size;
    const Reg source = site->instruction.rs2;
    const bool saves = is_suspect(source);
    if (differs(value, address) || !may_access(address) || (saves && size != kGranule)) [[unlikely]]
      return false;
    StackWindow& window = self.window_;
    const bool is_open = window.contains(address) && window.is_open(address);
    if (is_open ? machine.host().watches({.address = address, .store_size = size})
                : !may_store_elsewhere(address, size)) [[unlikely]]
      return false;
    if (!check_tags<false>(granule_floor(address))) [[unlikely]]
      return false;

    machine.memory.store(address, size, value);
    MemoryFlow& flow = self.memory_flow_;
    if (is_open && !saves) {
      window.write_clean(address, size);
    } else if (is_open && self.register_flow_.is_bare_copy(source)) {
      window.write_copy(address, self.register_flow_.copy_at_call(source));
    } else if (saves || !flow.is_clean_elsewhere(address, size)) [[unlikely]] {
      saves ? flow.write(address, size, self.register_flow_.copy_of(source))
            : flow.write_clean(address, size);
      window.refresh();
    }
    ++site;
    return true;
  }

  /// Floating point, division and the like, which the hart plans and commits.
  [[gnu::always_inline]] bool other() {
    const Instruction& instruction = site->instruction;
    Effect effect;
    plan(machine, *site, effect);
    if (effect.trapped ||
        (kIsUsual && effect.load_size != 0 && !check_tags<true>(granule_floor(effect.address))))
      return false;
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
    if (reads_suspect() || !check_tags<true>()) [[unlikely]]
      return false;
    write(value);
    return true;
  }

  /// In the usual case, the tags have been checked.
  [[gnu::always_inline]] bool load(u64 address, u64 value) {
    const u8 size = site->instruction.access_size;
    const Reg rd = site->instruction.rd;
    const StackWindow& window = self.window_;
    const bool is_in_window = window.contains(address);
    if (differs(value, address) || !may_access(address) ||
        (!is_in_window && machine.setup().observation.is_peripheral(address, size))) [[unlikely]]
      return false;
    const Shadow* const saved =
        !kIsUsual && is_in_window && size == kGranule ? window.own_shadow(address) : nullptr;
    const bool is_clean =
        saved == nullptr &&
        (is_in_window ? window.is_clean(address, size) : self.memory_flow_.is_clean(address, size));
    if (kIsUsual ? !is_clean
                 : (!is_clean && size != kGranule) || !ask_policy(granule_floor(address)))
        [[unlikely]]
      return false;
    write(value);
    if (saved != nullptr) {
      self.register_flow_.write(rd, *saved);
    } else if (!is_clean) {
      self.register_flow_.write(rd, self.memory_flow_.read(address, size));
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

  /// Than in an open granule of the window.
  [[gnu::always_inline]] bool may_store_elsewhere(u64 address, u8 size) const {
    if (!machine.is_silent_store(address, size) || self.code_span_.contains(address)) return false;
    const Context& context = self.execution_.context;
    if (!context.stack().contains(address)) [[likely]]
      return true;
    // Flow tracking must see a sealed byte's tag change.
    const u64 granule = granule_floor(address);
    return !self.beyond_limit_.contains(address) &&
           context.class_of_byte(granule) != SecurityClass::sealed &&
           context.class_of_byte(granule + kGranule - 1) != SecurityClass::sealed;
  }

  template <bool kHasResult>
  [[gnu::always_inline]] bool has_usual_digest() const {
    return OrdinaryChecks::agrees(brief->tag_digest, kHasResult ? site->usual.digest(seed) : 0);
  }
  template <bool kHasResult>
  [[gnu::always_inline]] bool check_tags() {
    return kIsUsual ? has_usual_digest<kHasResult>() : ask_policy(0);
  }
  template <bool kHasResult>
  [[gnu::always_inline]] bool check_tags(u64 granule) {
    return kIsUsual
               ? self.tags_.is_usual_granule(site->usual, granule) && has_usual_digest<kHasResult>()
               : ask_policy(granule);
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
