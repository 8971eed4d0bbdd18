#pragma once

#include <set>

#include "pumpsim/sw/program.hpp"
#include "pumpsim/testbench/platform/symptoms.hpp"
#include "pumpsim/tlm/protocol/tag_check.hpp"

namespace pumpsim {

/// Tells the traps that a program gets past, such as probes, from the one that ends it. A trap is
/// open until the program is seen to go on.
class TrapFollower {
 public:
  explicit TrapFollower(const Program& program)
      : program_(program), main_(program.main_address()) {}

  bool is_open() const { return !open_.empty(); }
  /// The check of each trap, and each check while one is open.
  void see(const TagCheck& check);
  /// Each trap, and each write to a CSR.
  void see(const Effect& effect);
  /// As Symptoms::traps, for a run of so many instructions.
  std::vector<Symptoms::Trap> conclude(u64 instructions, bool was_cut_short) const;

 private:
  /// The state in which a trap was taken.
  struct Origin {
    u64 retired = 0, sp = 0, ra = 0, a7 = 0;
  };

  void take(const Effect& effect);
  bool goes_on(const TagCheck& check) const;

  const Program& program_;
  std::optional<u64> main_;
  bool has_turned_fpu_off_ = false;
  u8 frm_ = 0;
  Origin latest_, origin_;  ///< Of the last trap, and of the first that is open.
  std::vector<Symptoms::Trap> open_;
  std::vector<u64> sequel_;  ///< The instructions that would have followed that one.
  std::set<u64> passed_;     ///< Where traps were that the program got past.
  bool has_passed_an_ecall_ = false;
  /// The last trap that was closed, if its handler went back to the same instruction, and when.
  std::optional<Symptoms::Trap> retried_;
  u64 retried_at_ = 0;
};

/// Whether the trap has no handler, or only picolibc's, which prints the registers and exits.
bool is_surely_fatal(const Effect& trap, const Program& program);

/// The instruction that the program has at `pc` when it is loaded; nothing outside its image.
std::optional<Instruction> loaded_instruction(const Program& program, u64 pc);

}  // namespace pumpsim
