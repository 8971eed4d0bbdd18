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
  bool denied = false;     ///< Also when the machine continues past a denial.
  bool maybe_any = false;  ///< If not, all of the above is empty.

  void clear();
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

  /// `Rules` is a RuleSource. With a final one, the common case is all inline.
  template <class Rules = RuleSource>
  TagAnswer check(const TagCheck& check, const LabelIndex::Entry& site,
                  std::type_identity_t<Rules>& rules);

  /// check() in two parts. The first gives the digest of an instruction that was allowed, or else
  /// has done nothing.
  template <class Rules>
  std::optional<u64> follow_precedent(const TagCheck& check, const LabelIndex::Entry& site,
                                      Rules& rules);
  TagAnswer check_fully(const TagCheck& check, const LabelIndex::Entry& site, RuleSource& rules);

  const TagActivity& activity() const { return activity_; }
  const Denial& denial() const { return denial_; }
  /// Trap handlers are trusted: nothing is checked from a trap to its mret.
  bool in_trap_handler() const { return in_trap_handler_; }

  const Tag& pc_tag() const { return pc_; }
  Tag& register_tag(Reg r) { return registers_[r]; }
  const Tag& register_tag(Reg r) const { return registers_[r]; }
  TagMemory& memory() { return memory_; }
  const TagMemory& memory() const { return memory_; }

  /// Until the next reset().
  void watch_lookups(std::function<void(const Lookup&)> on_lookup);

 private:
  /// Whether it takes one lookup and nothing else, as it did the last time.
  bool is_plain(const TagCheck& check, const LabelIndex::Entry& site) const {
    return check.kind == TagCheck::Kind::instruction && !needs_care_ &&
           check.instruction->bits == site.plain_bits &&
           check.address % kGranule + check.instruction->access_size <= kGranule;
  }
  void plain_instruction(const TagCheck& check, const LabelIndex::Entry& site);
  void set_query(const TagCheck& check, const Operands& operands, u64 sp);
  void host_access(const TagCheck& check);
  /// Null if the machine stops.
  const Action* look_up_promote(const TagCheck& check, const Operation& operation, Reg r);
  void run_and_promote(const TagCheck& check, const Operation& operation);
  void instruction(const TagCheck& check, const LabelIndex::Entry& site);
  void finish_sp_load(const TagCheck& next);
  void labelled(const TagCheck& check, const Label& label);
  void run(const Instruction& instruction, u64 address);
  void access(u64 address, u64 size, Reg rd);
  void extra_lookup(Opgroup group, u64 granule);
  void on_granules(Opgroup group, const RangeSet& granules) override;
  void on_public_granules(const RangeSet& granules, const Operation& allocation) override;
  void on_registers(Opgroup group, RegSet registers) override;
  void each_granule(Opgroup group, u8 flags, const RangeSet& granules);

  /// Null if the machine stops.
  const Action* decide(u64 granule, Reg r);
  void apply(const Action& action, u64 granule, Reg r);
  /// Returns what the writes add to the digest.
  u64 apply_plain(const Action& action, u64 granule, Reg r);
  void retag(u64 granule, const Tag& tag);
  Tag copied(const TagTemplate& result) const;
  Tag build(const TagTemplate& result);
  u32 select(const Selector& selector);
  u32 checked_colour(u64 colour, unsigned bits);
  void deny(const Lookup& lookup);
  Lookup snapshot(u16 rule, u64 granule, Reg r) const;
  /// Bytes above the bottom of the stack, so that it fits a field and orders like an address.
  u32 stack_position(u64 sp) const {
    return std::min(std::max(sp, stack_.begin), stack_.end + 1) - stack_.begin;
  }
  static u64 digest_of(u64 where, const Tag& tag);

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
  bool needs_care_ = false;  ///< The next check is not plain, whatever its instruction.
  std::function<void(const Lookup&)> on_lookup_;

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

template <class Rules>
[[gnu::always_inline]] inline TagAnswer TagEngine::check(const TagCheck& check,
                                                         const LabelIndex::Entry& site,
                                                         std::type_identity_t<Rules>& rules) {
  const std::optional<u64> digest = follow_precedent<Rules>(check, site, rules);
  return digest ? TagAnswer{true, *digest} : check_fully(check, site, rules);
}

template <class Rules>
[[gnu::always_inline]] inline std::optional<u64> TagEngine::follow_precedent(
    const TagCheck& check, const LabelIndex::Entry& site, Rules& rules) {
  if (!is_plain(check, site)) [[unlikely]]
    return {};
  const Instruction& instruction = *check.instruction;
  const Operands& operands = site.operands;
  const u64 granule = granule_floor(check.address);
  const Tag& mem = instruction.access_size != 0 ? memory_.at(granule) : registers_[reg::zero];
  const Action* action = site.precedent.action;
  if (site.precedent.signature != Precedent::signature_of(pc_, registers_[operands.rs1],
                                                          registers_[operands.rs2],
                                                          registers_[operands.rs3], mem) ||
      action == nullptr || !rules.repeat(site.precedent)) [[unlikely]]
    return {};

  if (activity_.maybe_any) activity_.clear();
  const auto build_with_pc_colour = [&](const TagTemplate& result) {
    return Tag{result.kind, {result.field_count != 0 ? pc_.fields[0] : 0, 0, 0, 0}};
  };
  u64 digest = 0;
  if (action->mem) {
    if (const Tag tag = build_with_pc_colour(*action->mem); tag != mem) {
      retag(granule, tag);
      digest = digest_of(granule, tag);
    }
  }
  const Reg rd = instruction.rd;
  sequencer_.note_write(rd);
  if (!action->reg || (reg::kFixed & reg::bit(rd)) != 0) return digest;
  const Tag result = build_with_pc_colour(*action->reg);
  registers_[rd].assign(result);
  return digest + digest_of(rd, result);
}

[[gnu::always_inline]] inline void TagEngine::retag(u64 granule, const Tag& tag) {
  activity_.maybe_any = true;
  activity_.retagged.push_back(granule);
  memory_.set(granule, tag);
}

[[gnu::always_inline]] inline u64 TagEngine::digest_of(u64 where, const Tag& tag) {
  const u64 low = tag.fields[0] | u64{tag.fields[1]} << 32;
  const u64 high = tag.fields[2] | u64{tag.fields[3]} << 32;
  return ((where << 8 | tag.kind) + 1 + low * 0x9e3779b97f4a7c15 + std::rotl(high, 21)) *
         (2 * where + 0x51);
}

}  // namespace pumpsim
