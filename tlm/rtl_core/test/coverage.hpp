#pragma once

#include <map>
#include <string>
#include <vector>

#include "pumpsim/tlm/isa/effect.hpp"
#include "pumpsim/tlm/isa/instruction.hpp"
#include "pumpsim/tlm/isa/opcodes.hpp"

namespace pumpsim {

/// Which instructions and hazards a stream of retirements has exercised.
class Coverage {
 public:
  struct Group {
    std::string name;
    std::map<std::string, u64> hits;  ///< Every bin that can be hit.
  };

  /// `stalled`: the tag unit's answer for this instruction was late.
  void sample(const Instruction& instruction, const Effect& effect, bool stalled);

  std::vector<Group> groups() const;
  std::vector<std::string> holes() const;
  /// One line a group: bins hit, and the count of the rarest.
  std::string report() const;

 private:
  /// How far back a result can be and still miss the register file.
  static constexpr unsigned kDistances = 3, kOperands = 3;
  static constexpr unsigned kClasses =
      static_cast<unsigned>(std::ranges::max(kOpcodes, {}, &Opcode::op_class).op_class) + 1;

  enum Event : u8 {
    kBranchTaken,
    kBranchNotTaken,
    kStraddlingLoad,
    kStraddlingStore,
    kScSucceeds,
    kScFails,
    kTrap,
    kHostCall,
    kRewrittenInFlight,
    kEvents = kRewrittenInFlight + kDistances,
  };

  struct Older {
    OpClass op_class = OpClass::illegal;
    Reg rd = 0;
    bool stalled = false;
    Range stored;
  };

  void sample_hazards(const Instruction& instruction);
  void sample_events(const Instruction& instruction, const Effect& effect, bool stalled);
  Group producers() const;
  Group consumers() const;
  Group events() const;
  Group interrupts() const;

  std::array<Older, kDistances> older_{};
  u64 ops_[kOpCount][2] = {};  ///< By whether compressed.
  u64 causes_[16] = {};
  u64 interrupts_[16][kClasses][2] = {};  ///< By code, and the class of what gave way to it.
  u64 producers_[kClasses][kDistances][kOperands][2] = {};  ///< By whether the producer stalled.
  u64 consumers_[kClasses][kDistances][kOperands] = {};
  u64 events_[kEvents][2] = {};  ///< By whether it stalled.
};

}  // namespace pumpsim
