#pragma once

#include <boost/container/static_vector.hpp>
#include <tuple>

#include "pumpsim/monitor/flow/taint_sources.hpp"
#include "pumpsim/monitor/reference/context.hpp"

namespace pumpsim {

/// Which registers hold values that some variant would change. Calls and returns work on masks.
class RegisterFlow {
 public:
  void reset(RegSet callee_saved, const Definitions& definitions = kStackSafety);

  /// Reading any other register is the same in every variant.
  RegSet suspect() const { return shadowed_ | (frame_.unchanged & frame_.varied); }

  void write_clean(Reg rd) { write_all_clean(reg::bit(rd)); }
  void write_all_clean(RegSet registers) {
    shadowed_ &= ~registers;
    frame_.unchanged &= ~registers;
  }

  /// For a move or a whole-register store, which keep a copy restorable.
  Shadow copy_of(Reg r) const;
  /// Whether that has nothing but copy_at_call().
  bool is_bare_copy(Reg r) const {
    return (frame_.unchanged & frame_.varied & ~shadowed_ & reg::bit(r)) != 0;
  }
  Shadow::Copy copy_at_call(Reg r) const {
    return {r, frame_.call, (frame_.arguments & reg::bit(r)) != 0 ? frame_.outer_call : frame_.call,
            (frame_.trapped & reg::bit(r)) != 0};
  }
  /// For any other use.
  Shadow value_of(Reg r) const { return sources_.as_used(copy_of(r)); }
  void write(Reg rd, const Shadow& shadow) {
    write_clean(rd);
    if (rd == reg::zero) return;
    const bool restores = shadow.copy.origin == rd && shadow.copy.call == frame_.call;
    if (restores) frame_.unchanged |= reg::bit(rd);
    if (shadow.bytes != 0 || (!restores && shadow.copy.origin != reg::zero))
      set_shadow(rd, shadow, restores);
  }

  void call(const Activation& callee, bool is_tail_call);
  void return_from(const Activation& callee);

  // As in ContextObserver; they are in landing.cpp.
  std::shared_ptr<const OfferedFlow> note_offer(RegSet registers) const;
  void start_landing(const Offer& offer, std::span<const Offer> live, RegSet resumed,
                     RegSet as_offered);
  void finish_landing();

  /// At a trusted interrupt, and at its mret. The handler is trusted to put every register back, by
  /// whatever way, so each is then again what it was.
  void suspend() { suspended_ = {frame_.unchanged, shadowed_, shadows_}; }
  void resume() {
    std::tie(frame_.unchanged, shadowed_, shadows_) = suspended_;
    reshadowed_ = ~RegSet{0};
  }

 private:
  struct Frame {
    CallNumber call = 0;
    RegSet unchanged = 0;  ///< Since the latest call or tail call at this depth.
    RegSet varied = 0;     ///< By that call or, for an argument, by one further out.
    RegSet arguments = 0;
    CallNumber outer_call = 0;  ///< The call that varies such arguments.

    // Over the tail calls before it: what they changed, and what not all of them were passed.
    RegSet changed_earlier = 0;
    RegSet always_arguments = ~RegSet{0};
    CallNumber first_call = 0;

    RegSet trapped = 0;  ///< Those whose `varied` is due to a trap.
  };

  /// For the returns of one landing.
  struct Landing {
    RegSet as_offered = 0;  ///< No call has changed these,
    RegSet changed = 0;     ///< and all have changed these.
    RegSet restored = 0;    ///< Those that are again what they were at the offer.
    RegSet unchanged_at_offer = 0;
  };

  /// A property's irrelevant_changes, as they apply to registers.
  struct Leftovers {
    Property property;
    RegSet registers;
    bool except_results;
    bool covers_tail_calls;
    RegSet registers_at_trap;
    RegSet left_behind = 0;  ///< Those whose shadows say so already, but for `reshadowed_`.
  };

  void set_shadow(Reg rd, const Shadow& shadow, bool restores);
  void leave_behind(RegSet registers, Leftovers& leftovers, CallNumber call);

  TaintSources sources_;
  boost::container::static_vector<Leftovers, kProperties.size()> leftovers_;
  Frame frame_;
  std::vector<Frame> pending_;
  Landing landing_;
  RegSet shadowed_ = 0;
  RegSet reshadowed_ = 0;  ///< Given another shadow since the last return.
  std::array<Shadow, kRegisterCount> shadows_{};
  std::tuple<RegSet, RegSet, std::array<Shadow, kRegisterCount>> suspended_;
};

}  // namespace pumpsim
