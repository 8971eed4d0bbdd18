#pragma once

#include <functional>

#include "pumpsim/tagunit/engine/hook_history.hpp"
#include "pumpsim/tagunit/engine/label_index.hpp"
#include "pumpsim/tagunit/engine/part_copy.hpp"
#include "pumpsim/tagunit/engine/rule_source.hpp"
#include "pumpsim/tagunit/engine/sequencer.hpp"
#include "pumpsim/tagunit/engine/start_up.hpp"
#include "pumpsim/tagunit/engine/tag_activity.hpp"
#include "pumpsim/tagunit/engine/tag_config.hpp"
#include "pumpsim/tagunit/engine/tag_memory.hpp"
#include "pumpsim/tagunit/engine/tag_observer.hpp"
#include "pumpsim/tagunit/engine/trusted_code.hpp"
#include "pumpsim/tlm/base/polymorphic.hpp"
#include "pumpsim/tlm/isa/csr_file.hpp"
#include "pumpsim/tlm/protocol/tag_check.hpp"

namespace pumpsim {

/// The architectural tags, and the lookups that each instruction makes. It has no notion of time,
/// and a copy is a fork. A denied unlabelled instruction writes no tag of its own.
class TagEngine : private MicroOpSink {
 public:
  virtual ~TagEngine() = default;
  TagEngine() = default;
  TagEngine(const TagEngine&) = default;
  TagEngine& operator=(const TagEngine&) = default;

  /// Both must outlive the engine's use.
  void reset(const Program& program, const Policy& policy, const TagConfig& config);

  TagAnswer check(const TagCheck& check, const LabelIndex::Entry& site, RuleSource& rules) {
    return others_.empty() ? check_part(check, site, rules) : check_all_parts(check, site, rules);
  }

  const TagActivity& activity() const { return activity_; }
  const Denial& denial() const { return denial_; }
  /// The last lookup of the last check, if that was allowed.
  const Query& last_query() const { return query_; }
  const Action& last_action() const { return *last_action_; }
  /// Whether the next check will make the lookups of its own instruction, no more and no fewer, and
  /// tell nobody.
  bool is_undisturbed() const {
    return !has_extras_ && others_.empty() && !in_trap_handler_ && !sp_before_load_ &&
           !on_lookup_ && !owes_denial_ && !sequencer_.current().in_unwinder &&
           !is_in_unseen_handler() && part_copies_.empty();
  }
  /// Whether this instruction makes the lookups of its own opgroup and no others, whatever the
  /// tags.
  bool is_ordinary(const TagCheck& check, const LabelIndex::Entry& site) const {
    const Instruction& instruction = *check.instruction;
    return site.label == nullptr && site.in_code && instruction.rd != reg::sp &&
           instruction.op != Op::ebreak && instruction.op != Op::ecall &&
           instruction.op != Op::mret && check.pc != start_up_.main && !promotes(site) &&
           !check.is_redo && !names_trap_vector(instruction);
  }
  /// Whether a store of a register with this tag makes one more lookup if it goes to an output.
  bool screens_stores_of(const Tag& tag) const { return (screened_kinds_ >> tag.kind & 1) != 0; }
  /// Whether mtvec has the value that start-up code, or one of its handlers, gave it.
  bool has_trusted_vector() const { return trap_vector_ == trusted_vector_; }
  /// A trusted one, in which nothing is checked.
  bool in_trap_handler() const { return in_trap_handler_; }
  bool in_interrupt_handler() const { return open_traps_ != 0; }
  const StartUp& start_up() const { return start_up_; }
  const TrustedCode& trusted_code() const { return trusted_code_; }
  /// Whether the next instruction is start-up code.
  bool is_start_up() const { return start_up_.includes(sequencer_.depth()); }
  /// Whether start-up code with this sp has yet to take up the stack, so that labels wait.
  bool lacks_stack(u64 sp) const;
  /// The label that the last labelled instruction or mret acted on, if any.
  const Label* label_in_force() const { return label_in_force_; }
  /// Bytes above the bottom of the stack, so that it fits a field and orders like an address.
  u32 stack_position(u64 sp) const {
    return std::min(std::max(sp, stack_.begin), stack_.end + 1) - stack_.begin;
  }

  const Policy& policy() const { return *policy_; }
  /// The engine that has the tags of that part of a composite. This one is part 0, and its
  /// check(), activity() and denial() are those of all parts.
  const TagEngine& part(size_t index) const { return index == 0 ? *this : others_[index - 1]; }
  TagEngine& part(size_t index) { return index == 0 ? *this : others_[index - 1]; }
  /// Null unless the policy uses format 2.
  const PlacedMarks* marks() const { return marks_.get(); }
  const StartTags& start_tags() const { return start_tags_; }
  const Tag& pc_tag() const { return pc_; }
  const Tag& register_tag(Reg r) const;
  /// As the last check() left them.
  std::span<const Tag> register_tags() const { return registers_; }
  /// Just after a call: its tag if the callee gave it back now.
  Tag callers_register_tag(Reg r) const;
  /// Under a packed policy, the masks are those of the pc's colour and of kLentColour.
  RegSet registers_held_by(u32 colour) const;
  void set_register_tag(Reg r, Tag tag);
  const TagMemory& memory() const { return memory_; }
  void set_memory_tag(u64 granule, Tag tag);

  // With the tags above, these are all that changes outside start-up code and trap handlers. A
  // search saves and loads them between instructions. An observer would not be told.
  u64 colours_used() const { return colours_used_; }
  std::span<Tag> register_tags() { return registers_; }
  TagMemory& memory() { return memory_; }
  Sequencer& sequencer() { return sequencer_; }
  std::vector<PartCopy>& part_copies() { return part_copies_; }
  void resume(const Tag& pc, u64 colours_used) {
    pc_.assign(pc);
    colours_used_ = colours_used;
    started_ = true;
    owes_denial_ = false;
    sp_before_load_.reset();
  }

  // For the lean unit's handler, which takes over from the hardware and hands back to it.
  void take_over(const Tag& pc, u64 colours_used, bool in_trusted_handler, bool is_interrupt) {
    pc_.assign(pc);
    colours_used_ = colours_used;
    in_trap_handler_ = in_trusted_handler;
    open_traps_ = is_interrupt ? 1 : 0;
  }
  /// For the pending call of the activation at `depth`, which the hardware has made.
  void offer_landing_pad(size_t depth, u64 pad, const Sequencer::TagOffers::Record& record);
  /// Whether the last check has left something for the next one, whatever that is.
  bool must_see_next_check() const {
    return sp_before_load_ || owes_denial_ || !part_copies_.empty() || open_traps_ > 1 ||
           interrupted_a_handler_;
  }
  /// The kind that a packed policy gives a public granule whose zeroing it puts off, if any.
  std::optional<u32> blank_kind() const { return blank_kind_; }

  /// Until the next reset().
  void watch_lookups(std::function<void(const Lookup&)> on_lookup);

  /// Null for none. A reset() keeps it, and a copy of the engine has a copy of it.
  void set_observer(Polymorphic<TagObserver> observer);
  TagObserver* observer() const { return observer_.get(); }

 private:
  friend class EngineAccess;  // fast_path/ does what the engine would, for checks that it foresees.

  // tag_engine.cpp: which lookups a check makes.
  TagAnswer check_part(const TagCheck& check, const LabelIndex::Entry& site, RuleSource& rules);
  void set_start_tags();
  void take_in_spared();
  void instruction(const TagCheck& check, const LabelIndex::Entry& site);
  void follow_tags_in_trusted_handler(const TagCheck& check, const LabelIndex::Entry& site);
  void special_instruction(const TagCheck& check, const LabelIndex::Entry& site);
  /// Whether the instruction there is followed by a `promote` micro-op.
  bool promotes(const LabelIndex::Entry& site) const {
    return site.provenance != nullptr && site.provenance->kind == Operation::Kind::promote &&
           !policy_->clauses(Opgroup::promote).empty() && !is_in_unseen_handler();
  }
  void set_query(const TagCheck& check, const Operands& operands, u64 sp);
  void run(const Instruction& instruction, u64 address);
  void own_lookups(const Instruction& instruction, u64 address);
  void access(u64 address, u64 size, Reg rd);
  void access_bytes(Range bytes, Reg rd);
  void access_granules(u64 address, u64 size, Reg rd);
  void extra_lookup(Opgroup group, u64 granule);

  // host_calls.cpp
  void host_call(const TagCheck& check);
  Tag host_pointer_tag(const TagCheck& check) const;
  void host_access(const TagCheck& check);

  // labelled.cpp: those of a labelled instruction.
  void finish_sp_load(const TagCheck& next);
  void note_call(const TagCheck& check, const Operation& call, const Tag& caller);
  void labelled(const TagCheck& check, const Label& label);
  void set_transfer_query(const TagCheck& check, const Label& label, const Tag& link);
  void check_bases(RegSet bases);

  // micro_ops.cpp: those that a label or a denial adds.
  class Series;
  void on_granules(Opgroup group, const RangeSet& granules) override;
  void on_public_granules(const RangeSet& granules, const Operation& allocation) override;
  void on_registers(Opgroup group, RegSet registers) override;
  void on_part_of_granule(Opgroup group, u64 granule) override;
  void each_granule(Opgroup group, u8 flags, const RangeSet& granules);
  void each_register(Opgroup group, u8 flags, RegSet registers);
  /// After a denial: looks the instruction's operands up, and answers with any that read as zero.
  bool asks_for_redo();
  bool has_operand_rule_for(const Instruction& instruction) const;
  bool reads_as_zero(Reg r);
  void run_and_promote(const TagCheck& check, const Operation& operation);
  /// Null if the machine stops.
  const Action* look_up_promote(const TagCheck& check, const Operation& operation, Reg r);

  // results.cpp: what a rule does.
  /// Null if the machine stops.
  [[gnu::always_inline]] const Action* decide(u64 granule, Reg r) {
    if (!answer_.allowed) return nullptr;
    if (has_extras_) [[unlikely]]
      return decide_with_extras(granule, r);
    const Action& action = rules_->look_up(query_);
    last_action_ = &action;
    return action.denies || on_lookup_ ? report(action, granule, r) : &action;
  }
  const Action* report(const Action& action, u64 granule, Reg r);
  [[gnu::always_inline]] void apply(const Action& action, u64 granule, Reg r) {
    if (!action.is_plain) return apply_any(action, granule, r);
    if (action.mem) return apply_plain(action, granule, r);
    if (action.reg) apply_to_register(*action.reg, r);
  }
  void apply_any(const Action& action, u64 granule, Reg r);
  void apply_plain(const Action& action, u64 granule, Reg r);
  void apply_to_register(const TagTemplate& result, Reg r);
  template <class Build>
  void write_results(const Action& action, u64 granule, Reg r, Build build);
  void write_register(Reg r, const Tag& tag);
  Tag copied(const TagTemplate& result) const;
  void retag(u64 granule, Tag tag);
  void zero(u64 granule);
  Tag build(const TagTemplate& result);
  u32 select(const Selector& selector);
  u32 fresh_colour(u8 which);
  u32 checked_colour(u64 colour, unsigned bits);
  void deny(const Lookup& lookup);
  Lookup snapshot(const Query& query, u16 rule, u64 granule, Reg r) const;

  // extras.cpp: what format 2 adds to a lookup.
  const Action* decide_with_extras(u64 granule, Reg r);
  void add_extras(u64 granule);
  void describe_bytes(Range bytes, u64 granule);
  const Tag& source_of(u64 granule) const;

  // hooks.cpp
  void run_hooks(const TagCheck& check);
  void enter_hooked(const TagCheck& check, const PlacedMarks::HookedFunction& function, bool links);
  void forget_abandoned_calls(const TagCheck& call);
  void return_from_hooked(const TagCheck& check);
  void run_hook(const Hook& hook, const HookedCall& call);
  const Action* decide_hook(u64 granule, Reg r);
  // These two give the bytes for which a rule matched, if one did.
  std::optional<Range> hook_once(const Hook& hook, u64 address, Reg r);
  std::optional<Range> hook_range(const Hook& hook, u64 address, u64 size);
  void retag_in_range(u64 granule, const Tag& tag);
  std::unordered_set<u32> colours_in_use() const;
  std::vector<HookNote> history_of(const Lookup& lookup);

  // parts.cpp: a composite.
  void reset_other_parts(const Program& program, const Policy& policy, const TagConfig& config);
  TagAnswer check_all_parts(const TagCheck& check, const LabelIndex::Entry& site,
                            RuleSource& rules);
  void add_answer_of(const TagEngine& other);
  /// What this part would answer. Nothing changes.
  TagAnswer try_out(const TagCheck& check, const LabelIndex::Entry& site) const;

  // unwinding.cpp: offers, jump buffers and the unwinder.
  /// Whether the policy has any for this opgroup, and is being consulted.
  bool has_rules(Opgroup group) const { return !is_muted_ && !policy_->clauses(group).empty(); }
  void add_offer(const OfferedPlace& place, const RegisterFile& registers);
  void charge_record(u64 sp, u32 register_words);
  void make_offers(const TagCheck& check, const Operation& call);
  Sequencer::TagOffers::Landing landing_of(const TagCheck& check) const;
  void prepare_unwind(const TagCheck& check, const Operation& operation);
  void unwind(const TagCheck& check);
  void skip_unseen(const Sequencer::TagOffers::Offer& offer);
  /// Both tags must outlive the micro-ops.
  void set_micro_op_query(const Tag& pc, const Tag& next);
  void resume_registers(const Sequencer::TagOffers::Offer& offer, RegSet registers,
                        const Tag& ended);
  /// Makes the `output` lookup, or changes the opgroup to the unwinder's, where that is due.
  void screen_access(const Instruction& instruction, u64 address);

  // part_copies.cpp: narrow stores that copy a jump buffer.
  struct AfterStore {
    Tag tag;
    bool is_zeroed;
  };
  /// Makes an access that may begin, continue or end such a copy.
  void follow_part_copies(Range bytes, Reg rd);
  void copy_part(Range bytes);
  /// For a load of the granule's other bytes, or a store of anything but a buffer's.
  void access_beside_copy(PartCopy copy, Range bytes, Reg rd);
  /// If not, the load under way gets nothing from the granule, and so must not change it.
  bool loads_as_buffer(u64 granule);
  /// Looks `query_` up as one more micro-op, and carries nothing out.
  const Action& look_ahead(u64 granule);
  /// Looks `store` up as a narrow one of x0. Nothing if that is denied.
  std::optional<AfterStore> after_storing_zero(const Tag& before, u64 granule, Query store);
  /// Zeroes what has been copied into those granules, which are then plain again.
  template <class Test>
  void end_part_copies_if(Test ends);
  void end_part_copies_in(Range bytes);
  /// All but those that a handler has interrupted.
  void end_own_part_copies();
  void forget_part_copy(u64 granule);

  // unchecked_writes.cpp: a trusted handler's stores, and the pages that mremap moves.
  bool holds_buffer(u64 granule) const {
    return (buffer_kinds_ >> memory_.at(granule).kind & 1) != 0;
  }
  void follow_trusted_access(const TagCheck& check);
  /// Checks the host's read of all in `bytes` but jump buffers.
  void read_to_move(Range bytes);
  void move_buffer_tags(Range to, u64 from);

  // traps.cpp: which handlers are trusted, and the others' activations.
  static bool names_trap_vector(const Instruction& instruction) {
    return instruction.op_class == OpClass::csr && instruction.imm == csr::mtvec;
  }
  /// A policy with no rule on `trap` is not consulted in a handler.
  bool is_in_unseen_handler() const {
    return sequencer_.current().open_handlers != 0 && policy_->clauses(Opgroup::trap).empty();
  }
  /// For the rest of this check, all is allowed and no tag changes.
  void mute();
  class AllowsAll;
  void follow_trap_vector(const TagCheck& check, bool is_trusted);
  void trap(const TagCheck& check);
  void deny_handler(const TagCheck& check);
  void enter_handler(const TagCheck& check);
  void abandon_frames(u64 sp);
  void leave_handler(const TagCheck& check);
  void follow_handler(const TagCheck& check);
  bool is_own_handler(const TagCheck& trap) const;

  // packed.cpp: the masks, and recycling colours.
  RangeSet private_among(const RangeSet& granules) const override;
  void expand_packed(const LabelStep& step, u64 pc, Reg link, const Tag& before);
  /// The registers in `kept` stay as they are.
  void set_masks(RegSet moved, RegSet own, RegSet intact, RegSet kept);
  // These two follow the sequencer's push and its pop.
  void push_masks(RegSet arguments);
  void pop_masks(RegSet moved, RegSet kept);
  u64 digest_of_masks() const;
  RegSet registers_to_resume(const Sequencer::TagOffers::Offer& trap) const;
  void make_room_for_colour();
  void require_room_for_call(Opgroup group);
  void require_fresh_colour(const Tag& before);

  // start_up.cpp: which label is in force.
  void enter_main(const TagCheck& check);
  void count_trusted_code(u64 retired) {
    trusted_code_.enter(in_trap_handler_                   ? TrustedCode::handler
                        : is_start_up()                    ? TrustedCode::start_up
                        : sequencer_.current().in_unwinder ? TrustedCode::unwinder
                                                           : TrustedCode::checked,
                        retired);
  }
  const Label* choose_label(const TagCheck& check, const Label* label);
  /// What a conditional label, or any in a handler, stands for this time.
  const Label* resolve(const TagCheck& check, const Label* label) const;
  const Label* go_on(const TagCheck& check, const Label& label);
  void restart();
  bool lacks_return_address(const RegisterFile& registers) const;
  bool prepares_memory(u64 granule) const;

  const Program* program_ = nullptr;
  const Policy* policy_ = nullptr;
  const Packing* packing_ = nullptr;
  u64 max_call_depth_ = 0;  ///< Under a packed policy.
  std::optional<u32> blank_kind_;
  bool tells_of_callee_saved_ = false;  ///< Other policies' keys must not gain that flag.
  TagConfig config_;
  Range stack_;
  StartTags start_tags_;
  Tag pc_;
  std::array<Tag, kRegisterCount> registers_{};
  TagMemory memory_;
  Sequencer sequencer_;
  std::vector<PartCopy> part_copies_;  ///< The one that was added to last comes last.
  u32 buffer_kinds_ = 0;               ///< The kinds of tag that only a jump buffer in memory has.
  u64 colours_used_ = kRootColour;
  std::optional<u64> sp_before_load_;
  StartUp start_up_;
  TrustedCode trusted_code_;
  const Label* label_in_force_ = nullptr;
  bool started_ = false;  ///< Some label has been in force.
  bool in_trap_handler_ = false;
  /// An interrupt that has yet to return, and the traps within its handler that also have.
  u64 open_traps_ = 0;
  bool interrupted_a_handler_ = false;
  bool owes_denial_ = false;  ///< Of the last trap.
  u64 trap_vector_ = 0, trusted_vector_ = 0;
  u32 screened_kinds_ = 0;  ///< Those that a rule on `output` names for rs2.
  std::function<void(const Lookup&)> on_lookup_;
  Polymorphic<TagObserver> observer_;
  std::vector<TagEngine> others_;  ///< Of a composite's parts from 1 on.
  u8 part_ = 0;
  bool has_extras_ = false;  ///< Its lookups need a part's number, or something of format 2.
  bool has_hooks_ = false;   ///< In this program.
  std::shared_ptr<const PlacedMarks> marks_;
  std::vector<HookedCall> hooked_calls_;
  u64 longest_range_ = 0;
  HookHistory history_;

  static constexpr Action kChangesNoTag{.denies = false, .pc = {}, .reg = {}, .mem = {}};

  // The check under way.
  RuleSource* rules_ = nullptr;
  const TagCheck* check_ = nullptr;
  const LabelIndex::Entry* site_ = nullptr;
  Query query_;
  const Action* last_action_ = nullptr;
  Tag facts_;
  Tag first_argument_;  ///< Of a host call, whose result has a0 by the time of its accesses.
  u8 fresh_colours_taken_ = 0;
  bool is_muted_ = false;
  bool has_moved_masks_ = false;
  bool is_skipping_ = false;  ///< The granule micro-ops are a skipped frame's.
  TagAnswer answer_;
  TagActivity activity_;
  Denial denial_;
};

}  // namespace pumpsim
