#pragma once

#include "pumpsim/monitor/reference/execution.hpp"

namespace pumpsim {

/// Checks at each return what the definitions say must be preserved. That takes no variant: the
/// run itself is the witness.
class ReturnCheck {
 public:
  /// `execution` is the one whose steps this will be shown.
  void reset(const Execution& execution);

  /// Between the machine's half of a step and the context's. Returns whether it found a violation.
  bool observe(const Step& step) {
    return step.is_labelled(Operation::Kind::return_) && check_return(step);
  }
  /// The same for an unwind, which must land at an offer.
  bool observe_unwind(const Step& step);

  /// The first one.
  const std::optional<Violation>& violation(Property property) const {
    return violations_[property];
  }

 private:
  /// Where a call should have ended.
  struct Due {
    const Activation& callee;
    u64 pc, sp;
    bool goes_astray;
    std::string place{};  ///< In words, if `pc` and `sp` do not say it.
  };

  bool check_return(const Step& step);
  bool check_all(const Due& due, const Step& step);
  std::optional<Violation> check(const PropertyDefinition::Preserved& preserved, const Due& due,
                                 const Step& step) const;

  const Execution* execution_ = nullptr;
  PerProperty<std::optional<Violation>> violations_{};
};

}  // namespace pumpsim
