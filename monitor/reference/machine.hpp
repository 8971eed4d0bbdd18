#pragma once

#include "pumpsim/monitor/reference/subject.hpp"
#include "pumpsim/monitor/reference/trace.hpp"
#include "pumpsim/tagunit/engine/tag_engine.hpp"
#include "pumpsim/tlm/isa/hart.hpp"
#include "pumpsim/tlm/memory/sparse_memory.hpp"

namespace pumpsim {

/// One transition of the paper's machine.
struct Step {
  struct HostAccess {
    u64 address;
    u64 size;
    bool writes;
  };

  const Instruction* instruction = nullptr;
  Effect effect;
  const Label* label = nullptr;  ///< Null if it has none, did not commit, or is in a trap handler.
  const Operation* provenance = nullptr;  ///< The instruction's promote, propagate or clear.
  bool denied = false;
  bool committed = false;  ///< A store to `tohost` commits even if its host call is denied.
  bool in_trap_handler = false;
  bool called_host = false;
  u64 overwritten = 0;  ///< What rd held before.
  u64 tag_digest = 0;
  bool has_lists = false;  ///< If not, those below are empty.
  std::vector<Event> events;
  std::vector<HostAccess> host_accesses;
  std::vector<u64> zeroed;
  std::vector<u64> retagged;
};

/// A functional copy of the platform, tags and policy included. A copy is a fork.
class Machine {
 public:
  void reset(const Subject& subject);

  /// Carries out one instruction. A denied one changes nothing but `halted`, unless it has a label.
  void step(Step& step);

  /// The registers as they were before `step`, which was the last one.
  RegisterFile registers_before(const Step& step) const {
    RegisterFile before = hart.registers;
    before[step.effect.rd] = step.overwritten;
    return before;
  }

  const Subject& subject() const { return *subject_; }

  Hart hart;
  SparseMemory memory;
  TagEngine tags;
  u64 steps = 0;
  bool halted = false;  ///< By an exit, a fail-stop or an unhandled trap.

 private:
  class Outside;

  bool check(const TagCheck& check, const LabelIndex::Entry& site, Step& step);
  bool check_other(TagCheck check, Step& step);
  void note_tag_activity(Step& step);
  bool serve_input(Step& step);
  bool is_semihosting(const Instruction& instruction) const;
  HostReply next_reply();
  void take_trap(Step& step);

  const Subject* subject_ = nullptr;
  Host host_;
  u64 tape_position_ = 0;
};

}  // namespace pumpsim
