#include "pumpsim/monitor/witness/return_check.hpp"

#include <fmt/format.h>

#include <boost/range/adaptor/reversed.hpp>

namespace pumpsim {

void ReturnCheck::reset(const Execution& execution) {
  execution_ = &execution;
  violations_ = {};
}

bool ReturnCheck::check_return(const Step& step) {
  const Activation& callee = execution_->context.current();
  const u64 pc = execution_->machine.hart.pc;
  if (execution_->context.depth() == 0) return false;
  if (callee.has_abandoned_frames) [[unlikely]] {
    return check_all({callee, pc, callee.entry_sp, true,
                      "an unwind, since a trap has freed its callers' frames"},
                     step);
  }
  const bool goes_astray = pc != callee.return_pc && pc != callee.return_pc + callee.skip;
  return check_all({callee, callee.return_pc, callee.entry_sp, goes_astray}, step);
}

bool ReturnCheck::observe_unwind(const Step& step) {
  const Context& context = execution_->context;
  const Hart& hart = execution_->machine.hart;
  if (context.depth() == 0) return false;
  const auto landing = context.landing_at(hart.pc, hart.registers);
  if (const Offer* offer = landing.offer)
    return check_all({context.activations()[offer->depth + 1], offer->pc, offer->sp(), false},
                     step);
  for (const Offer& offer : boost::adaptors::reverse(context.offers())) {
    if (offer.pc == hart.pc && offer.depth < context.depth() &&
        offer.kind != OfferedPlace::Kind::trap)
      return check_all({context.current(), offer.pc, offer.sp(), false}, step);
  }
  return check_all({context.current(), hart.pc, hart.registers[reg::sp], true,
                    "a place that a live activation has offered"},
                   step);
}

bool ReturnCheck::check_all(const Due& due, const Step& step) {
  const RegisterFile& registers = execution_->machine.hart.registers;
  if (!due.goes_astray && registers[reg::sp] == due.sp &&
      global_pointers(registers) == due.callee.pointers) [[likely]]
    return false;

  const Definitions& definitions = execution_->machine.setup().definitions;
  bool found = false;
  for (const Property property : kProperties) {
    if (violations_[property]) continue;
    violations_[property] = check(definitions[property].preserved_at_return, due, step);
    found |= violations_[property].has_value();
  }
  return found;
}

std::optional<Violation> ReturnCheck::check(const PropertyDefinition::Preserved& preserved,
                                            const Due& due, const Step& step) const {
  const Activation& callee = due.callee;
  const Machine& machine = execution_->machine;
  const Hart& hart = machine.hart;
  const bool goes_astray = preserved.return_address && due.goes_astray;
  const auto violation_in = [&](Reg r, u64 expected) {
    const auto landing = [&](u64 pc, u64 value) {
      return fmt::format("{} with {} = {:#x}", machine.setup().program->describe(pc), reg::name(r),
                         value);
    };
    return Violation{
        .clause = std::string(preserved.clause),
        .call = callee.first_call,
        .real = landing(hart.pc, hart.registers[r]),
        .variant = due.place.empty() ? landing(due.pc, expected) : due.place,
        .element = goes_astray ? "the return address" : fmt::format("register {}", reg::name(r)),
        .read_at = step.effect.pc};
  };
  if (goes_astray || (preserved.sp && hart.registers[reg::sp] != due.sp))
    return violation_in(reg::sp, due.sp);
  if (!preserved.gp_and_tp || machine.tags.start_up().is_before_main) return {};
  const auto [gp, tp] = callee.pointers;
  if (hart.registers[reg::gp] != gp) return violation_in(reg::gp, gp);
  if (hart.registers[reg::tp] != tp) return violation_in(reg::tp, tp);
  return {};
}

}  // namespace pumpsim
