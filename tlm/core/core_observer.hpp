#pragma once

#include "pumpsim/tlm/isa/effect.hpp"
#include "pumpsim/tlm/protocol/tag_check.hpp"

namespace pumpsim {

/// Is shown the rare events of a run. Unlike a listener to retirements, it costs no shortcut.
class CoreObserver {
 public:
  virtual ~CoreObserver() = default;

  /// For each check that the core sends.
  [[gnu::always_inline]] void offer(const TagCheck& check) {
    const bool moves_sp_out = check.instruction->rd == reg::sp && !usual_sp_.contains(check.result);
    if (moves_sp_out || check.kind != TagCheck::Kind::instruction || wants_every_check_)
        [[unlikely]]
      on_check(check);
  }
  /// The checks that a shortcut may spare it: none if this is set,
  bool wants_every_check() const { return wants_every_check_; }
  /// and no write to sp that takes it out of this.
  Range usual_sp() const { return usual_sp_; }
  /// After a trap, a host call or a write to a CSR.
  virtual void on_rare_effect(const Effect& effect) = 0;

 protected:
  /// For a trap, and for a write to sp that is not known to leave it in `usual_sp_`.
  virtual void on_check(const TagCheck& check) = 0;

  Range usual_sp_;
  bool wants_every_check_ = false;
};

}  // namespace pumpsim
