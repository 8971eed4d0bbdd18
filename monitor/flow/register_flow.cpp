#include "pumpsim/monitor/flow/register_flow.hpp"

namespace pumpsim {

void RegisterFlow::reset(RegSet callee_saved, const Definitions& definitions) {
  sources_ = {definitions, callee_saved};
  leftovers_.clear();
  for (const Property property : kProperties) {
    const PropertyDefinition& definition = definitions[property];
    const auto& changes = definition.irrelevant_changes;
    const RegSet registers = (changes.among.sealed ? callee_saved : 0) |
                             (changes.among.free ? ~(callee_saved | reg::kPublic) : 0);
    if (registers == 0) continue;
    leftovers_.push_back({property, registers, changes.except_result_registers,
                          definition.covers_tail_calls, changes.among.sealed ? kSealedAtTrap : 0});
  }
  frame_ = {};
  pending_.clear();
  landing_ = {};
  shadowed_ = 0;
}

Shadow RegisterFlow::copy_of(Reg r) const {
  Shadow shadow = (shadowed_ & reg::bit(r)) != 0 ? shadows_[r] : Shadow{};
  if ((frame_.unchanged & frame_.varied & reg::bit(r)) != 0) {
    if (shadow.copy.origin != reg::zero) shadow = sources_.as_used(shadow);
    shadow.copy = copy_at_call(r);
  }
  return shadow;
}

void RegisterFlow::set_shadow(Reg rd, const Shadow& shadow, bool restores) {
  shadowed_ |= reg::bit(rd);
  reshadowed_ |= reg::bit(rd);
  shadows_[rd] = {shadow.bytes != 0 ? shadow.taint : Taint{}, shadow.bytes,
                  restores ? Shadow::Copy{} : shadow.copy, shadow.save};
}

void RegisterFlow::call(const Activation& callee, bool is_tail_call) {
  const RegSet passed_on = callee.arguments & frame_.unchanged & frame_.varied;
  Frame next{.call = callee.call.number,
             .unchanged = ~RegSet{0},
             .varied = ~(callee.arguments | reg::kPublic) | passed_on,
             .arguments = callee.arguments,
             .outer_call = (passed_on & ~frame_.arguments) != 0 ? frame_.call : frame_.outer_call,
             .first_call = callee.call.number,
             .trapped = passed_on & frame_.trapped};
  if (callee.is_handler) next.varied = next.trapped = kSealedAtTrap;
  if (is_tail_call) {
    next.changed_earlier = frame_.changed_earlier | ~frame_.unchanged;
    next.always_arguments = frame_.always_arguments & frame_.arguments;
    next.first_call = frame_.first_call;
  } else {
    pending_.push_back(frame_);
  }
  frame_ = next;
}

void RegisterFlow::return_from(const Activation& callee) {
  frame_.unchanged = (frame_.unchanged | landing_.as_offered) & ~landing_.changed;
  const RegSet changed = (frame_.changed_earlier & ~landing_.as_offered) | ~frame_.unchanged;
  const RegSet as_they_were = shadowed_ & ~std::exchange(reshadowed_, 0);
  for (Leftovers& leftovers : leftovers_) {
    leftovers.left_behind &= as_they_were;
    const RegSet concerned =
        (callee.is_handler ? leftovers.registers_at_trap : leftovers.registers) &
        ~(leftovers.except_results || callee.is_handler ? callee.results : 0);
    if (leftovers.covers_tail_calls) {
      const RegSet by_last_call = concerned & ~frame_.unchanged & ~frame_.arguments;
      leave_behind(by_last_call, leftovers, frame_.call);
      leave_behind(concerned & changed & ~frame_.always_arguments & ~by_last_call, leftovers,
                   frame_.first_call);
    } else {
      leave_behind(concerned & changed, leftovers, frame_.first_call);
    }
  }
  frame_ = pending_.back();
  pending_.pop_back();
  frame_.unchanged &= ~changed;
}

inline void RegisterFlow::leave_behind(RegSet registers, Leftovers& leftovers, CallNumber call) {
  reg::for_each(registers & ~leftovers.left_behind, [&](Reg r) {
    Shadow& shadow = shadows_[r];
    const bool has_shadow = (shadowed_ & reg::bit(r)) != 0;
    if (!has_shadow) shadow.copy = {};
    if (!has_shadow || shadow.bytes == 0) shadow.taint = {.source = {r}};
    CallNumber& noted = shadow.taint.calls[leftovers.property];
    if (noted == 0) noted = call;
    shadow.bytes = 0xff;
    shadow.save = {};
  });
  shadowed_ |= registers;
  if (call != 0) leftovers.left_behind |= registers;
}

}  // namespace pumpsim
