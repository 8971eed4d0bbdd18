#pragma once

#include "pumpsim/tagunit/engine/tag_engine.hpp"

namespace pumpsim {

/// What the specialiser uses of the engine of one part of a policy.
class EngineAccess {
 public:
  explicit EngineAccess(TagEngine& engine) : engine_(&engine) {}

  TagEngine& engine() const { return *engine_; }
  const Policy& policy() const { return engine_->policy(); }
  const Program& program() const { return *engine_->program_; }
  const TagConfig& config() const { return engine_->config_; }
  Sequencer& sequencer() const { return engine_->sequencer_; }

  Tag& pc() const { return engine_->pc_; }
  std::span<Tag, kRegisterCount> registers() const { return engine_->registers_; }
  TagMemory& memory() const { return engine_->memory_; }
  std::vector<Tag>& stored_stack() const { return engine_->memory_.stack_; }
  TagPages& pages() const { return engine_->memory_.elsewhere_; }
  u64& colours_used() const { return engine_->colours_used_; }
  u8 fresh_colours_taken() const { return engine_->fresh_colours_taken_; }
  u32 screened_kinds() const { return engine_->screened_kinds_; }
  TagActivity& activity() const { return engine_->activity_; }
  size_t most_fields() const {
    unsigned most = 0;
    for (u32 kind = 0; kind < kMaxTagKinds; ++kind)
      most = std::max(most, policy().field_count(kind));
    return most;
  }
  /// The part of the stack that the limit allows.
  Range usable_stack() const {
    const Range stack = memory().stack_range();
    return {stack.end - std::min(stack.size(), config().stack_limit_bytes), stack.end};
  }

  // Where a granule's tag is found. Each is a bit.
  static constexpr u8 kInArray = 1, kInPlainMemory = 2, kInPages = 4;
  u8 region_of(u64 address) const {
    if ((memory().stack_range().end - 1 - address) / kGranule < stored_stack().size())
      return kInArray;
    return plain_memory().contains(address) ? kInPlainMemory : kInPages;
  }
  /// Holds all code, and all memory that has a mark.
  Range marked_memory() const {
    const Range code = memory().code_span();
    if (!engine_->marks_ || engine_->marks_->marked_memory().empty()) return code;
    const auto& marks = engine_->marks_->marked_memory();
    return {std::min(code.begin, marks.front().range.begin),
            std::max(code.end, marks.back().range.end)};
  }
  /// Some that all has the start tag of memory: as a rule, the globals and the heap.
  Range plain_memory() const {
    return {granule_ceil(std::max(marked_memory().end, pages().end_of_written())),
            memory().stack_range().begin};
  }

  /// Has the array of the stack's tags reach somewhat below `sp`, if that costs little memory.
  void store_stack_down_to(u64 sp) const {
    constexpr u64 kBeyond = 4096, kMostBytes = 16 << 20;
    const Range stack = usable_stack();
    if (!stack.contains(sp) || stack.end - sp > kMostBytes) return;
    const u64 granules = std::min(stack.end - sp + kBeyond, stack.size()) / kGranule;
    if (granules > stored_stack().size())
      stored_stack().resize(granules, engine_->start_tags_.stack);
  }

  /// Whether an instruction makes its usual lookups, and the engine does nothing else.
  bool is_undisturbed() const {
    const TagEngine& e = *engine_;
    const auto usual_part = e.is_start_up() ? TrustedCode::start_up : TrustedCode::checked;
    return !e.in_trap_handler_ && !e.sp_before_load_ && !e.owes_denial_ &&
           !e.sequencer_.current().in_unwinder && !e.is_in_unseen_handler() &&
           e.part_copies_.empty() && e.trusted_code_.part() == usual_part &&
           !(e.marks_ && e.start_up_.is_before_main);
  }
  /// Whether the next check will finish a load of sp.
  bool awaits_sp() const { return engine_->sp_before_load_.has_value(); }
  /// Whether any label has been in force.
  bool has_started() const { return engine_->started_; }
  bool promotes(const LabelIndex::Entry& site) const { return engine_->promotes(site); }

  bool has_hooks() const { return engine_->has_hooks_; }
  bool is_hooked(u64 pc) const {
    return has_hooks() && engine_->marks_->function_entered_at(pc) != nullptr;
  }
  bool is_in_hooked_call() const { return !engine_->hooked_calls_.empty(); }

 private:
  TagEngine* engine_;
};

}  // namespace pumpsim
