#include "pumpsim/monitor/fast_path/quiet_follower.hpp"

namespace pumpsim {
namespace {

[[gnu::noinline]] void plan_in_full(const Hart& hart, const Instruction& instruction,
                                    Effect& effect) {
  hart.plan(instruction, false, effect);
}

}  // namespace

/// One stretch of quiet instructions. Its members check an instruction against the hardware's
/// account and carry it out, or else return false and change nothing. With `kIsWatched`, the
/// leftover audit or the provenance model looks on.
template <bool kIsWatched>
class QuietFollower::Run {
 public:
  explicit Run(QuietFollower& follower)
      : self_(follower),
        machine_(follower.machine_),
        pc_(machine_.hart.pc),
        suspect_(follower.register_flow_.suspect()) {
    turn_page();
  }

  [[gnu::always_inline]] size_t run(std::span<const BriefRetirement> briefs) {
    for (brief_ = briefs.data(); brief_ != briefs.data() + briefs.size(); ++brief_) {
      site_ = &self_.sites_[pc_ / 2];
      const Instruction& instruction = site_->instruction;
      if (site_->not_pc != ~pc_ || instruction.bits != brief_->bits || fetch() != site_->fetched ||
          concerns_leftovers()) [[unlikely]]
        break;
      if (!perform_common_op(
              instruction, [this] { return pc_; }, machine_.hart.registers, *this)) [[unlikely]]
        break;
      if (kIsWatched && self_.execution_.context.sharing() == Sharing::provenance)
        self_.follow_pointers(*site_, *brief_);
    }
    const size_t count = brief_ - briefs.data();
    note_writes();
    machine_.steps += count;
    machine_.hart.csrs.count_instructions(count - committed_);
    machine_.hart.pc = pc_;
    return count;
  }

  [[gnu::always_inline]] bool compute(u64 value) {
    if (differs(value, 0) || reads_suspect() || !check_tags()) [[unlikely]]
      return false;
    write(value);
    return go_on();
  }

  [[gnu::always_inline]] bool branch(u64 next_pc) {
    if (differs(0, next_pc) || reads_suspect() || !check_tags()) [[unlikely]]
      return false;
    pc_ = brief_->address;
    return true;
  }

  /// One that links, or goes through a register, is not quiet.
  [[gnu::always_inline]] bool jump(u64 next_pc) { return branch(next_pc); }

  [[gnu::always_inline]] bool load(u64 address) {
    const Instruction& instruction = site_->instruction;
    return load(address, extend_common_load(
                             instruction, machine_.memory.load(address, instruction.access_size)));
  }

  [[gnu::always_inline]] bool store(u64 address, u64 value) {
    const Instruction& instruction = site_->instruction;
    const u8 size = instruction.access_size;
    const bool saves = is_suspect(instruction.rs2);
    if (differs(value, address) || !may_access(address) || (saves && size != kGranule) ||
        !is_silent_store(address, size) || !check_tags(address)) [[unlikely]]
      return false;
    machine_.memory.store(address, size, value);
    if (saves) {
      note_writes();
      self_.memory_flow_.write(address, size, self_.register_flow_.copy_of(instruction.rs2));
    } else if (!self_.memory_flow_.is_clean_elsewhere(address, size)) {
      self_.memory_flow_.write_clean(address, size);
    }
    return go_on();
  }

  /// Floating point, division and the like, which the hart plans and commits.
  [[gnu::always_inline]] bool other() {
    const Instruction& instruction = site_->instruction;
    Hart& hart = machine_.hart;
    hart.pc = pc_;
    Effect effect;
    plan_in_full(hart, instruction, effect);
    if (effect.trapped) return false;
    if (effect.load_size != 0) {
      Hart::complete_load(instruction, machine_.memory.load(effect.address, effect.load_size),
                          effect);
      if (!load(effect.address, effect.rd_value)) return false;
    } else if (effect.store_size != 0) {
      if (!store(effect.address, effect.store_value)) return false;
    } else {
      if (brief_->value != effect.rd_value || brief_->fflags != effect.fflags ||
          (instruction.reads() & suspect_) != 0 || !check_tags())
        return false;
      write(effect.rd_value);
      go_on();
    }
    hart.commit(instruction, effect);
    ++committed_;
    return true;
  }

 private:
  [[gnu::always_inline]] bool load(u64 address, u64 value) {
    const Instruction& instruction = site_->instruction;
    const u8 size = instruction.access_size;
    if (differs(value, address) || !may_access(address) ||
        machine_.setup().observation.is_peripheral(address, size)) [[unlikely]]
      return false;
    const bool restores = !self_.memory_flow_.is_clean(address, size);
    if ((restores && size != kGranule) || !check_tags(address)) [[unlikely]]
      return false;
    write(value);
    if (restores) {
      note_writes();
      self_.register_flow_.write(instruction.rd, self_.memory_flow_.read(address, size));
      suspect_ = self_.register_flow_.suspect();
    }
    return go_on();
  }

  [[gnu::always_inline]] void turn_page() {
    page_ = pc_ - pc_ % SparseMemory::kPageBytes;
    page_bytes_ = machine_.memory.rest_of_page(page_).data();
  }
  [[gnu::always_inline]] u32 fetch() {
    constexpr u64 kLastWhole = SparseMemory::kPageBytes - sizeof(u32);
    if (pc_ - page_ > kLastWhole) [[unlikely]] {
      if (pc_ % SparseMemory::kPageBytes > kLastWhole) return machine_.memory.load(pc_, 4);
      turn_page();
    }
    u32 fetched = 0;
    std::memcpy(&fetched, page_bytes_ + (pc_ - page_), sizeof fetched);
    return fetched;
  }

  [[gnu::always_inline]] bool concerns_leftovers() const {
    const Instruction& instruction = site_->instruction;
    return kIsWatched && self_.labels_.leftovers().concerns_registers(instruction.reads() |
                                                                      reg::bit(instruction.rd));
  }

  [[gnu::always_inline]] bool differs(u64 value, u64 address) const {
    return ((brief_->value ^ value) | (brief_->address ^ address) | brief_->fflags) != 0;
  }
  [[gnu::always_inline]] bool is_suspect(Reg r) const { return (suspect_ >> r & 1) != 0; }
  [[gnu::always_inline]] bool reads_suspect() const {
    return is_suspect(site_->instruction.rs1) || is_suspect(site_->instruction.rs2);
  }

  [[gnu::always_inline]] bool may_access(u64 address) const {
    return address % kGranule + site_->instruction.access_size <= kGranule &&
           !is_suspect(site_->instruction.rs1) &&
           !(kIsWatched &&
             self_.labels_.leftovers().concerns_access(address, site_->instruction.access_size));
  }
  [[gnu::always_inline]] bool is_silent_store(u64 address, u8 size) const {
    return machine_.is_silent_store(address, size) && !self_.code_.contains(address) &&
           !self_.beyond_limit_.contains(address);
  }

  [[gnu::always_inline]] bool check_tags() {
    return self_.tags_.check_usual(site_->usual, site_->instruction.rd, brief_->tag_digest) ||
           self_.check_tags(*site_, brief_->tag_digest, 0);
  }
  [[gnu::always_inline]] bool check_tags(u64 address) {
    return self_.tags_.check_usual(site_->usual, site_->instruction.rd, brief_->tag_digest,
                                   granule_floor(address)) ||
           self_.check_tags(*site_, brief_->tag_digest, granule_floor(address));
  }

  [[gnu::always_inline]] void write(u64 value) {
    const Reg rd = site_->instruction.rd;
    machine_.hart.registers[rd] = value;
    written_ |= reg::bit(rd);
    suspect_ &= ~reg::bit(rd);
  }
  [[gnu::always_inline]] void note_writes() {
    self_.register_flow_.write_all_clean(written_);
    machine_.tags.sequencer().note_writes(std::exchange(written_, 0));
  }
  /// From the hardware's bits, which are the same, so that the next site need not wait for this.
  [[gnu::always_inline]] bool go_on() {
    pc_ += is_compressed(brief_->bits) ? 2 : 4;
    return true;
  }

  QuietFollower& self_;
  Machine& machine_;
  u64 pc_;
  RegSet suspect_;
  RegSet written_ = 0;  ///< Flow tracking and the sequencer have yet to be told of these.
  const BriefRetirement* brief_ = nullptr;
  const Site* site_ = nullptr;
  u64 page_ = 0;  ///< The one that was last fetched from.
  const u8* page_bytes_ = nullptr;
  size_t committed_ = 0;  ///< Those that the hart has counted itself.
};

QuietFollower::QuietFollower(Execution& execution, FlowTracker& flow, const LabelAudit& labels)
    : execution_(execution),
      machine_(execution.machine),
      register_flow_(flow.registers()),
      memory_flow_(flow.memory()),
      labels_(labels),
      tags_(machine_.tags),
      code_(machine_.tags.memory().code_span()) {
  const Range stack = execution.context.stack();
  beyond_limit_ = {stack.begin,
                   stack.end - std::min(stack.size(), machine_.setup().tags.stack_limit_bytes)};
  step_.committed = true;
}

void QuietFollower::learn_unlabelled(const Step& step) {
  const u64 pc = step.effect.pc;
  const Instruction& instruction = *step.instruction;
  Site& site = sites_[pc / 2];
  const u32 fetched = machine_.memory.load(pc, 4);
  if (instruction.op == Op::jalr || (site.not_pc == ~pc && site.fetched == fetched)) return;

  // The instruction may have been redone, or have stored over itself.
  const Instruction own = decode(fetched);
  const bool has_result = !own.transfers_control() && own.op_class != OpClass::store;
  const Operands& operands = step.site->operands_of(own);
  const bool follows_pointers = execution_.context.sharing() == Sharing::provenance;
  const Operation* const provenance = step.site->provenance;
  const bool promotes = provenance != nullptr && provenance->kind == Operation::Kind::promote;
  if (own.bits != instruction.bits || !BriefRetirement::suits(own) ||
      (has_result ? (reg::kFixed & reg::bit(own.rd)) != 0 : own.rd != reg::zero) ||
      !machine_.tags.is_ordinary({.pc = pc, .instruction = &own}, *step.site) ||
      (promotes && (follows_pointers || !machine_.tags.is_undisturbed())) ||
      operands.depends_on_values(machine_.tags.policy()) ||
      (operands.is_choice && follows_pointers) || !labels_.is_done_with(pc, own.bits) ||
      !(execution_.context.stack() & Range{pc, pc + own.length}).empty())
    return;
  site = {~pc, fetched, own, tags_.usual_case(own, operands)};
}

inline bool QuietFollower::can_run() const {
  const Activation& current = execution_.context.current();
  // While a host call is half written, any instruction may complete it.
  return machine_.tags.is_undisturbed() && machine_.tags.observer() == nullptr &&
         !current.is_handler && !current.in_unwinder && !machine_.host().watches({}) &&
         !memory_flow_.may_have_taint_elsewhere(code_);
}

size_t QuietFollower::follow(std::span<const BriefRetirement> briefs) {
  if (sites_[machine_.hart.pc / 2].not_pc != ~machine_.hart.pc || !can_run()) return 0;
  tags_.follow_pc();
  if (labels_.leftovers().is_watching() || execution_.context.sharing() == Sharing::provenance)
    return Run<true>(*this).run(briefs);
  return Run<false>(*this).run(briefs);
}

bool QuietFollower::follow(const Retirement& retired) {
  const Effect& effect = retired.effect;
  const Site& site = sites_[effect.pc / 2];
  if (effect.pc != machine_.hart.pc || site.not_pc != ~effect.pc || retired.denied ||
      !retired.host_replies.empty())
    return false;
  const BriefRetirement brief{
      effect.bits, effect.fflags, effect.store_size != 0 ? effect.store_value : effect.rd_value,
      site.instruction.transfers_control() ? effect.next_pc : effect.address, retired.tag_digest};
  return brief.in_full(site.instruction, effect.pc).effect == effect && follow({&brief, 1}) == 1;
}

/// For any case but the usual one. `granule` is 0 if there is no access.
[[gnu::noinline]] bool QuietFollower::check_tags(const Site& site, u64 digest, u64 granule) {
  const Context& context = execution_.context;
  // Flow tracking must see a sealed byte's tag change.
  if (context.stack().contains(granule) &&
      (context.class_of_byte(granule) == SecurityClass::sealed ||
       context.class_of_byte(granule + kGranule - 1) == SecurityClass::sealed ||
       beyond_limit_.contains(granule + kGranule - 1) || beyond_limit_.contains(granule)))
    return false;
  const Operands& operands = machine_.setup().labels.at(~site.not_pc).operands_of(site.instruction);
  return tags_.check(site.instruction, operands, digest, granule, machine_.hart.registers[reg::sp]);
}

[[gnu::noinline]] void QuietFollower::follow_pointers(const Site& site,
                                                      const BriefRetirement& brief) {
  step_.instruction = &site.instruction;
  step_.effect = brief.in_full(site.instruction, ~site.not_pc).effect;
  step_.provenance = machine_.setup().labels.at(~site.not_pc).provenance;
  execution_.context.follow_pointers(step_, machine_);
}

}  // namespace pumpsim
