#pragma once

#include <functional>

#include "pumpsim/tagunit/engine/label_index.hpp"
#include "pumpsim/tagunit/engine/sequencer.hpp"
#include "pumpsim/tagunit/engine/tag_memory.hpp"
#include "pumpsim/tagunit/rule_source.hpp"
#include "pumpsim/tagunit/tag_unit_config.hpp"
#include "pumpsim/tlm/protocol/tag_check.hpp"

namespace pumpsim {

/// A lookup with its inputs copied, for explanations and traces.
struct Lookup {
  u64 pc = 0;
  Opgroup group = Opgroup::compute;
  u8 flags = 0;
  std::array<Tag, input::kTagCount + 1> inputs{};
  u16 rule = Action::kNoRule;
  u64 granule = 0;
  Reg reg = 0;
  bool out_of_colours = false;
};

struct Denial {
  static constexpr size_t kCallsKept = 32;
  Lookup lookup;
  bool in_own_frame = false;
  std::vector<u64> call_stack{};
};

/// What the last check did besides giving its answer.
struct TagActivity {
  std::vector<u64> zeroed;  ///< Granules to zero before the instruction's own store.
  std::vector<u64> retagged;
  std::vector<Range> granule_micro_ops;
  u32 register_micro_ops = 0;
  RegSet micro_op_registers = 0;
  u32 micro_op_groups = 0;  ///< One bit for each Opgroup that was issued.
  /// The lookup that the micro-ops follow. Null if it was a memory access.
  const Action* own_action = nullptr;
  Opgroup own_group = Opgroup::compute;
  bool denied = false;  ///< Also when the machine continues past a denial.
};

/// The architectural tags, and the lookups that each instruction makes. It has no notion of time,
/// and a copy is a fork. A denied unlabelled instruction leaves every tag as it was.
class TagEngine : private MicroOpSink {
 public:
  virtual ~TagEngine() = default;
  TagEngine() = default;
  TagEngine(const TagEngine&) = default;
  TagEngine& operator=(const TagEngine&) = default;

  /// Both must outlive the engine's use.
  void reset(const Program& program, const Policy& policy, const TagConfig& config);

  TagAnswer check(const TagCheck& check, const LabelIndex::Entry& site, RuleSource& rules);

  const TagActivity& activity() const { return activity_; }
  const Denial& denial() const { return denial_; }
  /// Trap handlers are trusted: nothing is checked from a trap to its mret.
  bool in_trap_handler() const { return in_trap_handler_; }

  const Tag& pc_tag() const { return pc_; }
  Tag& register_tag(Reg r) { return registers_[r]; }
  const Tag& register_tag(Reg r) const { return registers_[r]; }
  TagMemory& memory() { return memory_; }
  const TagMemory& memory() const { return memory_; }

  std::function<void(const Lookup&)> on_lookup;

 private:
  void instruction(const TagCheck& check, const LabelIndex::Entry& site);
  void finish_sp_load(const TagCheck& next);
  void labelled(const TagCheck& check, const Label& label);
  void run(const Instruction& instruction, u64 address);
  void access(u64 address, u64 size, Reg rd);
  void extra_lookup(Opgroup group, u64 granule);
  void on_granules(Opgroup group, const RangeSet& granules) override;
  void on_registers(Opgroup group, RegSet registers) override;

  /// Null if the machine stops.
  const Action* decide(u64 granule, Reg r);
  void apply(const Action& action, u64 granule, Reg r);
  Tag build(const TagTemplate& result);
  u32 select(const Selector& selector);
  u32 checked_colour(u64 colour, unsigned bits);
  void deny(const Lookup& lookup);
  Lookup snapshot(u16 rule, u64 granule, Reg r) const;
  u32 stack_position(u64 sp) const;
  void absorb(u64 where, const Tag& tag);

  const Policy* policy_ = nullptr;
  TagConfig config_;
  Range stack_;
  Tag pc_;
  std::array<Tag, kRegisterCount> registers_{};
  TagMemory memory_;
  Sequencer sequencer_;
  u64 colours_used_ = kRootColour;
  std::optional<u64> sp_before_load_;
  bool started_ = false;
  bool in_trap_handler_ = false;

  // The check under way.
  RuleSource* rules_ = nullptr;
  u64 address_of_instruction_ = 0;
  Query query_;
  Tag facts_;
  bool took_fresh_colour_ = false;
  TagAnswer answer_;
  TagActivity activity_;
  Denial denial_;
};

}  // namespace pumpsim
