#pragma once

#include <map>

#include "pumpsim/monitor/reference/execution.hpp"
#include "pumpsim/sw/labels/assumptions.hpp"

namespace pumpsim {

/// An address that is left in an argument register may be an argument, so what it points to is
/// public. This finds a callee that touches such memory although nothing has used the address.
class LeftoverAudit {
 public:
  /// `execution` is the one whose steps this will be shown.
  void reset(const Execution& execution);

  bool is_watching() const { return !frames_.empty(); }

  /// Between the machine's half of a step and the context's. It must see each call that has
  /// `leftovers`, and while it is watching, every label and every step that concerns it. Returns
  /// the gap that the step shows, if any.
  std::string observe(const Step& step, const Assumptions::Leftovers* leftovers);

  /// The registers that hold a leftover. A step that reads one concerns it.
  RegSet holders() const { return holders_; }
  /// In place of a step that only overwrites these.
  void forget_registers(RegSet registers) { holders_ &= ~registers; }
  bool concerns_registers(RegSet registers) const { return (registers & holders_) != 0; }
  /// For one within a granule.
  bool concerns_access(u64 address, u64 size) const {
    return address - watched_from_ < watched_bytes_ && concerns_watched({address, address + size});
  }

 private:
  /// An activation with memory that is public only on account of leftovers.
  struct Frame {
    size_t depth = 0;
    u64 call_pc = 0;   ///< Its latest call.
    RangeSet given{};  ///< What the leftovers that were used point to.
    RangeSet in_doubt{};
    Range older{};  ///< Covers what is in doubt in all older frames.

    /// The same with this one.
    Range span() const;
  };

  /// A leftover address that has only been copied so far.
  struct Copy {
    size_t frame = 0;
    RangeSet reaches{};
  };

  void start_call(const Step& step, const Assumptions::Leftovers& leftovers);
  void end_frames_from(size_t depth);
  void follow_copies(const Step& step);
  void use(const Copy& copy);
  void use_registers(RegSet registers);
  void use_words(Range bytes);
  bool concerns_watched(Range bytes) const;
  /// The older frame that has any of these bytes in doubt, or else null.
  const Frame* frame_in_doubt(Range bytes) const;
  std::string check_access(Range bytes, u64 pc) const;
  void set_watched_bytes(size_t depth);

  const Execution* execution_ = nullptr;
  std::vector<Frame> frames_;  ///< The oldest first.
  std::array<Copy, kRegisterCount> in_registers_;
  std::map<u64, Copy> in_words_;  ///< A variadic function spills its argument registers.
  RegSet holders_ = 0;
  u64 watched_from_ = 0;
  u64 watched_bytes_ = 0;
};

}  // namespace pumpsim
