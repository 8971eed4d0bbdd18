#pragma once

#include <optional>
#include <span>
#include <vector>

#include "pumpsim/tlm/isa/hart.hpp"

namespace pumpsim {

/// Proves that a program is in a loop that only something outside it could end.
///
/// If the instructions of two rounds have the very same effects, the second leaves the registers
/// and memory as the first did. So the third is the same again, and so on for ever.
class LoopDetector {
 public:
  static constexpr size_t kLongestLoop = 64;

  bool is_watching() const { return is_watching_; }
  /// The first round starts after the instruction that observe() is next shown.
  void watch() {
    is_watching_ = is_starting_ = true;
    effects_.clear();
  }

  /// For each retirement while it watches. `may_repeat()` says whether the outside world will let
  /// this one happen again unchanged. Returns true once there is a proof.
  template <class MayRepeat>
  bool observe(const Effect& effect, MayRepeat may_repeat) {
    if (std::exchange(is_starting_, false)) return false;
    effects_.push_back(effect);
    is_watching_ = effects_.size() <= 2 * kLongestLoop && shows_all(effect) && may_repeat();
    return is_watching_ &&
           std::ranges::equal(round(), std::span(effects_).subspan(round().size())) &&
           returns_from_its_calls();
  }

  /// After a proof.
  std::span<const Effect> round() const { return std::span(effects_).first(effects_.size() / 2); }

 private:
  /// Whether it reads no clock, and changes nothing that its effect leaves out.
  static bool shows_all(const Effect& effect) {
    const Instruction instruction = decode(effect.bits);
    return !effect.trapped && !effect.semihosting && instruction.op != Op::mret &&
           !Hart::reads_clock(instruction);
  }

  /// A loop that only calls comes to the limit on their depth, which says more.
  bool returns_from_its_calls() const {
    i64 depth = 0;
    for (const Effect& effect : round()) {
      const Instruction instruction = decode(effect.bits);
      if (instruction.op_class == OpClass::jump && instruction.rd != reg::zero) {
        ++depth;
      } else if (instruction.op == Op::jalr) {
        --depth;
      }
    }
    return depth <= 0;
  }

  std::vector<Effect> effects_;
  bool is_watching_ = false, is_starting_ = false;
};

/// Whether it is a branch or jal whose target is its own address.
inline bool aims_at_itself(const Instruction& instruction) {
  return instruction.imm == 0 &&
         (instruction.op_class == OpClass::branch || instruction.op == Op::jal);
}

}  // namespace pumpsim
