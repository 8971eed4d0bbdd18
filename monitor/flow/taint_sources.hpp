#pragma once

#include "pumpsim/monitor/flow/taint.hpp"
#include "pumpsim/monitor/properties/stack_safety.hpp"

namespace pumpsim {

/// Turns what is known of an element into taint, for the properties whose definitions vary it.
/// A property that already has a call in the taint keeps that one.
class TaintSources {
 public:
  TaintSources() = default;
  TaintSources(const Definitions& definitions, RegSet callee_saved);

  /// It had this class at `call`, which is still open, and has not been written since.
  void add_varied(Taint& taint, SecurityClass at_call, CallNumber call) const {
    add(taint, varied_, at_call, call);
  }
  /// It had this class at `call`, which changed it and has returned.
  void add_changed(Taint& taint, SecurityClass at_call, CallNumber call) const {
    add(taint, changed_, at_call, call);
  }

  /// The shadow of a value that was computed from one with `shadow`, and so is no longer a copy.
  Shadow as_used(const Shadow& shadow) const;
  /// The same, but if it was a copy, a landing can put it back.
  Shadow as_saved(const Shadow& shadow) const;

 private:
  static void add(Taint& taint, const PerProperty<Classes>& classes, SecurityClass at_call,
                  CallNumber call) {
    for (const Property property : kProperties) {
      if (taint.calls[property] == 0 && classes[property].contains(at_call))
        taint.calls[property] = call;
    }
  }

  PerProperty<Classes> varied_{};
  PerProperty<Classes> changed_{};
  RegSet callee_saved_ = 0;
};

}  // namespace pumpsim
