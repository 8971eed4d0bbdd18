#pragma once

#include "pumpsim/monitor/properties/trace.hpp"
#include "pumpsim/monitor/reference/run_setup.hpp"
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
    size_t zeroed = 0;  ///< How many of the step's `zeroed` came before it.
    u64 moved = 0;      ///< As in GuestPointer.
  };

  const Instruction* instruction = nullptr;
  Effect effect;
  const Label* label = nullptr;           ///< Null if none is in force, or it did not commit.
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
  bool restarted = false;  ///< Start-up code left every activation and frame behind.
  const LabelIndex::Entry* site = nullptr;  ///< Until the next step. Not set for a trap.
  /// After a redo, `instruction` is this one, which has x0 for the operands that read as zero.
  Instruction redone{};
  bool starts_handler = false;        ///< It is a trap whose handler is an activation.
  std::vector<Range> zeroed_bytes{};  ///< Parts of granules, before this step's access to them.

  /// Forgets the step before, apart from its effect and its site.
  void start(const Instruction& next, u64 rd_before, bool is_in_trap_handler) {
    instruction = &next;
    label = nullptr;
    denied = committed = called_host = false;
    in_trap_handler = is_in_trap_handler;
    overwritten = rd_before;
    tag_digest = 0;
    if (!std::exchange(has_lists, false)) return;
    events.clear();
    host_accesses.clear();
    zeroed.clear();
    zeroed_bytes.clear();
    retagged.clear();
    restarted = starts_handler = false;
  }

  /// Whether that is the last operation of the label in force.
  bool is_labelled(Operation::Kind kind) const {
    return label != nullptr && label->back().kind == kind;
  }
};

/// The paper's machine: a functional copy of the platform, tags and policy included. A copy is a
/// fork.
class Machine {
 public:
  void reset(const RunSetup& setup);

  /// Carries out one instruction. A denied one changes nothing but `halted`, unless it has a label.
  void step(Step& step);
  /// The same, with the answers of `rules` in place of the policy's own.
  void step(Step& step, RuleSource& rules);

  /// The registers as they were before `step`, which was the last one.
  RegisterFile registers_before(const Step& step) const {
    RegisterFile before = hart.registers;
    before[step.effect.rd] = step.overwritten;
    return before;
  }

  /// Whether a store there is neither an event nor a host call.
  bool is_silent_store(u64 address, u8 size) const {
    const Effect store{.address = address, .store_size = size};
    return !host_.watches(store) && !setup_->observation.sees_symbol(store) &&
           !setup_->observation.is_peripheral(address, size);
  }

  const RunSetup& setup() const { return *setup_; }
  const Host& host() const { return host_; }

  Hart hart;
  SparseMemory memory;
  TagEngine tags;
  u64 steps = 0;
  bool halted = false;  ///< By an exit, a fail-stop or an unhandled trap.

 private:
  class Outside;

  // The three parts of step(). Each of the first two returns false if the step ends with it.
  /// Works out the instruction's effect, or takes its trap.
  bool begin_step(Step& step);
  bool check_tags(Step& step, RuleSource& rules);
  void commit(Step& step);

  TagCheck own_check(const Step& step) const;
  bool redo(RegSet zero_operands, RuleSource& rules, Step& step);
  bool check(const TagCheck& check, const LabelIndex::Entry& site, RuleSource& rules, Step& step);
  bool check_other(TagCheck check, Step& step);
  void note_tag_activity(Step& step);
  u64 load(const Effect& effect);
  void store(Step& step);
  bool serve_input(Step& step);
  bool is_semihosting(const Instruction& instruction) const;
  HostReply next_reply();
  void take_trap(Step& step);
  void plan_interrupt(const Instruction& instruction, Effect& effect);
  void add_peripheral_event(Step& step, const Event& event);

  const RunSetup* setup_ = nullptr;
  Host host_;
  u64 tape_position_ = 0, peripheral_tape_position_ = 0, interrupt_position_ = 0;
  u64 traps_ = 0;
};

}  // namespace pumpsim
