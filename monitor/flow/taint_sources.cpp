#include "pumpsim/monitor/flow/taint_sources.hpp"

namespace pumpsim {

TaintSources::TaintSources(const Definitions& definitions, RegSet callee_saved)
    : callee_saved_(callee_saved) {
  for (const Property property : kProperties) {
    varied_[property] = definitions[property].varied_at_call;
    changed_[property] = definitions[property].irrelevant_changes.among;
  }
}

Shadow TaintSources::as_used(const Shadow& shadow) const {
  const Reg origin = shadow.copy.origin;
  if (origin == reg::zero) return shadow;
  const bool is_sealed = shadow.copy.was_trapped || (callee_saved_ & reg::bit(origin)) != 0;
  Taint taint{.source = {origin}};
  add_varied(taint, is_sealed ? SecurityClass::sealed : SecurityClass::free, shadow.copy.varied_by);
  Shadow used{shadow.taint, 0xff};
  used.taint.add(taint);
  return used;
}

Shadow TaintSources::as_saved(const Shadow& shadow) const {
  Shadow saved = as_used(shadow);
  if (shadow.copy.origin != reg::zero)
    saved.save = {shadow.copy.origin, 0xff, 0, shadow.bytes != 0};
  return saved;
}

}  // namespace pumpsim
