#pragma once

#include <set>

#include "pumpsim/sw/elf/elf_file.hpp"
#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {

/// A program's instructions, decoded in one pass over each function.
class SweptCode {
 public:
  /// A function with its cold partitions, or code that lies in none.
  struct Routine {
    std::vector<Range> parts;
    bool jumps_indirectly = false;  ///< Other than to return, or to call.
  };

  struct Site {
    u64 pc = 0;
    Instruction instruction;
    u32 routine = 0;
    bool is_direct_jalr = false;  ///< The auipc before it sets its register.

    u64 next() const { return pc + instruction.length; }
    bool is_indirect() const { return instruction.op == Op::jalr && !is_direct_jalr; }
    bool links() const {
      return instruction.op_class == OpClass::jump && instruction.rd != reg::zero;
    }
  };

  explicit SweptCode(const Program& program);

  const Program& program() const { return program_; }
  const Image& image() const { return image_; }
  /// Sorted by address.
  const std::vector<Site>& sites() const { return sites_; }
  const Routine& routine_of(const Site& site) const { return routines_[site.routine]; }
  /// Null unless an instruction starts there.
  const Site* at(u64 pc) const;
  bool is_in_routine_of(const Site& site, u64 pc) const {
    return at(pc) != nullptr && at(pc)->routine == site.routine;
  }
  /// Those of `places` that are in the routine of `site`.
  std::vector<u64> in_routine_of(const Site& site, const std::set<u64>& places) const;
  /// Where a branch or a direct jump goes.
  std::optional<u64> target_of(const Site& site) const;
  /// The last operation of its label, or null.
  const Operation* operation_of(const Site& site) const;

 private:
  void sweep(Range code, u64 entry);

  const Program& program_;
  Image image_;
  std::vector<Routine> routines_;
  std::map<u64, u32> routine_by_entry_;
  std::vector<Site> sites_;
};

}  // namespace pumpsim
