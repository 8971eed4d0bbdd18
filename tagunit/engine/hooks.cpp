// The part of TagEngine that runs a policy's hooks, when their functions are entered and return.

#include <fmt/format.h>

#include "pumpsim/tagunit/engine/tag_engine.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

constexpr u64 kMaxRangeBytes = u64{4} << 30;
/// An `onward` range may also be as long as any range so far. One that goes further has no end.
constexpr u64 kMaxOnwardBytes = 16 << 20;
constexpr size_t kMaxOpenCalls = 1 << 18;

u64 value_of(Hook::Value value, const HookedCall& call, const RegisterFile& registers) {
  if (value.kind == Hook::Value::Kind::number) return value.number;
  return value.kind == Hook::Value::Kind::result ? registers[reg::a0]
                                                 : call.arguments[value.number];
}

/// x0 if the register no longer holds it.
Reg register_of(const Hook& hook) {
  if (!hook.reg) return reg::zero;
  if (hook.reg->kind == Hook::Value::Kind::result) return reg::a0;
  return hook.is_at_return ? reg::zero : reg::a0 + hook.reg->number;
}

}  // namespace

void TagEngine::run_hooks(const TagCheck& check) {
  const Instruction& instruction = *check.instruction;
  const bool links = instruction.op_class == OpClass::jump && instruction.rd != reg::zero;
  if (links && !hooked_calls_.empty()) forget_abandoned_calls(check);
  const bool may_return = instruction.op == Op::jalr && !hooked_calls_.empty() &&
                          !(site_->label != nullptr && label_in_force_ != nullptr &&
                            label_in_force_->back().kind == Operation::Kind::unwind);
  const auto* function = marks_->function_entered_at(check.next_pc);
  if (!answer_.allowed || (!may_return && function == nullptr)) return;
  const Query own = query_;
  if (may_return) return_from_hooked(check);
  // A function that was interrupted at its first instruction has been entered already.
  const bool ends_handler =
      instruction.op == Op::mret && (in_trap_handler_ || label_in_force_ != nullptr);
  if (function != nullptr && !ends_handler && (links || !function->code.contains(check.pc)))
    enter_hooked(check, *function, links);
  query_ = own;
}

/// After a longjmp or a throw, a call comes from further out, or from the same place again.
void TagEngine::forget_abandoned_calls(const TagCheck& call) {
  const u64 sp = (*call.registers)[reg::sp];
  const auto is_abandoned = [&](const HookedCall& open) {
    if (open.sp == sp) return open.return_pc == call.pc + call.instruction->length;
    return open.sp < sp && stack_.contains(open.sp - 1) == stack_.contains(sp - 1);
  };
  for (size_t i = hooked_calls_.size(); i != 0 && hooked_calls_[i - 1].sp <= sp; --i) {
    if (is_abandoned(hooked_calls_[i - 1])) hooked_calls_.erase(hooked_calls_.begin() + i - 1);
  }
}

void TagEngine::enter_hooked(const TagCheck& check, const PlacedMarks::HookedFunction& function,
                             bool links) {
  const RegisterFile& registers = *check.registers;
  HookedCall call{.function = &function,
                  .return_pc = links ? check.pc + check.instruction->length : registers[reg::ra],
                  .sp = registers[reg::sp],
                  .caller = pc_,
                  .path = {check.pc}};
  std::copy_n(&registers[reg::a0], Hook::kArguments, call.arguments.begin());
  for (size_t depth = sequencer_.depth(), known = 1; depth != 0 && known < call.path.size();
       --depth) {
    const u64 from = sequencer_.activations()[depth].called_from;
    if (depth != sequencer_.depth() || from != check.pc) call.path[known++] = from;
  }
  for (const Hook* hook : function.at_entry) run_hook(*hook, call);
  if (function.at_return.empty() || !answer_.allowed) return;

  if (hooked_calls_.size() == kMaxOpenCalls)
    throw LimitError(fmt::format("{} open calls of functions that have hooks", kMaxOpenCalls));
  std::copy_n(&registers_[reg::a0], Hook::kArguments, call.argument_tags.begin());
  hooked_calls_.push_back(call);
  charge_record(call.sp, std::popcount(function.kept_arguments));
}

/// After a tail call from one hooked function to another, both return at once.
void TagEngine::return_from_hooked(const TagCheck& check) {
  const u64 sp = (*check.registers)[reg::sp];
  for (size_t i = hooked_calls_.size(); i != 0 && hooked_calls_[i - 1].sp <= sp; --i) {
    const HookedCall& call = hooked_calls_[i - 1];
    if (call.sp != sp || call.return_pc != check.next_pc) continue;
    charge_record(sp, std::popcount(call.function->kept_arguments));
    for (const Hook* hook : call.function->at_return) run_hook(*hook, call);
    hooked_calls_.resize(i - 1);
  }
}

void TagEngine::run_hook(const Hook& hook, const HookedCall& call) {
  const auto value = [&](Hook::Value which) { return value_of(which, call, *check_->registers); };
  if (!answer_.allowed || (hook.tested && (value(*hook.tested) == 0) != hook.wants_zero)) return;
  activity_.hooks.push_back(&hook);
  activity_.own_action = nullptr;
  const Reg r = register_of(hook);
  const Tag* tag =
      hook.reg && r == reg::zero ? &call.argument_tags[hook.reg->number] : &registers_[r];
  query_ = {hook.has_range() ? Opgroup::hook_range : Opgroup::hook,
            Op::illegal,
            0,
            static_cast<u16>(~(&hook - policy_->hooks().data())),
            {&pc_, tag, &call.caller, &hook.tag, registers_.data(), &facts_},
            part_};
  facts_.fields[fact::register_] = r;

  const u64 address = hook.address ? value(*hook.address) + hook.offset : 0;
  u64 size = 1;
  for (const Hook::Value factor : hook.size) {
    if (__builtin_mul_overflow(size, value(factor), &size)) size = ~u64{0};
  }
  const std::optional<Range> done =
      hook.has_range() ? hook_range(hook, address, size) : hook_once(hook, address, r);
  if (!done || hook.note.empty() || !answer_.allowed) return;
  if (history_.is_full()) history_.keep_only(colours_in_use());
  history_.add(hook, call, tag->fields[0], hook.is_onward ? Range{address, address} : *done);
}

/// Null if no rule matches, too.
const Action* TagEngine::decide_hook(u64 granule, Reg r) {
  const Action& action = rules_->look_up(query_);
  if (action.rule == Action::kNoRule) return nullptr;
  return action.denies || on_lookup_ ? report(action, granule, r) : &action;
}

std::optional<Range> TagEngine::hook_once(const Hook& hook, u64 address, Reg r) {
  const u64 granule = granule_floor(address);
  ++activity_.register_micro_ops;
  activity_.micro_op_registers |= reg::bit(r);
  activity_.issued_opgroups.add(Opgroup::hook);
  if (hook.address) {
    // A granule lane fetches the tag.
    activity_.granule_micro_ops.push_back({granule, granule + kGranule});
    activity_.issued_opgroups.add(Opgroup::hook_range);
    query_.inputs[input::mem] = &memory_.at(granule);
    if (address != granule) query_.set(Flag::irregular);
  }
  const Action* found = decide_hook(granule, r);
  if (found == nullptr) return {};
  Action action = *found;
  if (!hook.address) action.mem.reset();
  apply(action, granule, r);
  return Range{address, address};
}

std::optional<Range> TagEngine::hook_range(const Hook& hook, u64 address, u64 size) {
  const u64 limit = hook.is_onward ? std::max(kMaxOnwardBytes, longest_range_) : kMaxRangeBytes;
  const Range bytes{address, address + std::min(hook.is_onward ? ~u64{0} : size, ~address)};
  const u64 first = granule_floor(address);
  const bool wants_bytes = policy_->extras(Opgroup::hook_range) != 0;
  u64 granule = first;
  const Action* action = nullptr;
  do {
    query_.flags = granule == first ? flag_bit(Opgroup::hook_range, Flag::lowest) : 0;
    if (bytes.begin > granule || bytes.end - granule < kGranule) query_.set(Flag::narrow);
    if (wants_bytes) describe_bytes(bytes, granule);
    query_.inputs[input::mem] = &memory_.at(granule);
    action = decide_hook(granule, reg::zero);
    if (action != nullptr && (hook.is_onward ? granule - first : size) > limit) {
      throw LimitError(fmt::format("a range of over {} MiB, in the hook at {}", limit >> 20,
                                   hook.functions[0].place.position()));
    }
    if (action != nullptr && action->mem) retag_in_range(granule, build(*action->mem));
    granule += kGranule;
    if (granule % TagPages::kPageBytes == 0 && granule - first >= TagPages::kPageBytes)
      memory_.share_if_uniform(granule - kGranule);
  } while (action != nullptr && granule < bytes.end && granule != 0);

  activity_.granule_micro_ops.push_back({first, granule});
  activity_.issued_opgroups.add(Opgroup::hook_range);
  const u64 end = action != nullptr ? bytes.end : granule - kGranule;
  if (action == nullptr && end == first) return {};
  if (!hook.is_onward) longest_range_ = std::max(longest_range_, granule - first);
  return Range{address, end};
}

/// Off the stack, the range in `granule_micro_ops` stands for its granules, which may be millions.
void TagEngine::retag_in_range(u64 granule, const Tag& tag) {
  if (tag == *query_.inputs[input::mem]) return;
  retag(granule, tag);
  if (!stack_.contains(granule)) activity_.retagged.pop_back();
}

std::unordered_set<u32> TagEngine::colours_in_use() const {
  std::unordered_set<u32> colours;
  Tag last;
  const auto note = [&](const Tag& tag) {
    if (tag != last) colours.insert(tag.fields.begin(), tag.fields.end());
    last = tag;
  };
  note(pc_);
  std::ranges::for_each(registers_, note);
  for (const HookedCall& call : hooked_calls_) std::ranges::for_each(call.argument_tags, note);
  memory_.for_each_set([&](u64 /*granule*/, const Tag& tag) { note(tag); });
  return colours;
}

std::vector<HookNote> TagEngine::history_of(const Lookup& lookup) {
  const bool is_host = lookup.group == Opgroup::host_read || lookup.group == Opgroup::host_write;
  const bool has_granule = !info(lookup.group).inputs[input::mem].empty();
  // The host may have found its pointer in memory, whose tag has the colour of what it holds last.
  const Tag& pointer = lookup.inputs[is_host ? input::rs3 : input::rs1];
  const unsigned field = is_host ? std::max(policy_->field_count(pointer.kind), 1U) - 1 : 0;
  return history_.explain(lookup.pc, pointer.fields[field],
                          has_granule ? std::optional(lookup.granule) : std::nullopt,
                          lookup.inputs[input::mem].fields[0]);
}

}  // namespace pumpsim
