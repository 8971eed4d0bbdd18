#include "pumpsim/tagunit/fast_path/specialiser/classic_specialiser.hpp"

#include "pumpsim/tagunit/fast_path/specialiser/check_study.hpp"
#include "pumpsim/tagunit/fast_path/specialiser/counters/lookup_counter.hpp"
#include "pumpsim/tagunit/fast_path/specialiser/hot_activations.hpp"
#include "pumpsim/tagunit/fast_path/specialiser/plan_book.hpp"

namespace pumpsim {
namespace {

using ir::Value;

std::vector<EngineAccess> parts_of(TagEngine& engine) {
  std::vector<EngineAccess> parts;
  for (size_t part = 0; part < engine.policy().part_count(); ++part)
    parts.emplace_back(engine.part(part));
  return parts;
}

void move_activity(CheckPlan& plan, u64 sp) {
  const u64 distance = sp - std::exchange(plan.sp, sp);
  for (Range& range : plan.activity.granule_micro_ops)
    range = {range.begin + distance, range.end + distance};
  for (u64& granule : plan.activity.zeroed) granule += distance;
}

}  // namespace

class ClassicSpecialiser::Run {
 public:
  explicit Run(ClassicSpecialiser& owner)
      : owner_(owner),
        engines_(parts_of(owner.engine_)),
        study_(engines_, *owner.keys_, shapes_),
        counter_(LookupCounter::make(*owner.rules_, *owner.source_, *owner.keys_)) {}

  TagAnswer study(const TagCheck& check, const LabelIndex::Entry& site) {
    for (const EngineAccess part : engines_)
      part.store_stack_down_to(check.instruction->rd == reg::sp ? check.result
                                                                : (*check.registers)[reg::sp]);
    const bool found_lanes_busy = owner_.unit_.has_busy_lanes();
    const TagAnswer answer = study_.check(check, site, *owner_.source_);
    if (const CheckPlan* plan = study_.plan()) plans_.learn(*plan, found_lanes_busy);
    if (counter_->reconsider()) ++revision_;
    return answer;
  }

  Knowledge knowledge_of(u64 pc, const Instruction& instruction) const {
    const PlanBook::Page* page = plans_.find(pc, instruction);
    if (page == nullptr) return {};
    return {static_cast<unsigned>(page->variants.size()), page->revision + revision_};
  }

  void write_back() { activations_->write_back(); }

  void read_back(const TagCheck& check, const LabelIndex::Entry& site) {
    using Reach = HotActivations::Reach;
    const Instruction& instruction = *check.instruction;
    const bool may_unwind =
        check.kind == TagCheck::Kind::trap || instruction.op == Op::mret ||
        (site.label != nullptr && site.label->back().kind == Operation::Kind::unwind);
    const bool may_change_frame = std::exchange(awaits_sp_, engines_.front().awaits_sp()) ||
                                  site.label != nullptr || instruction.rd == reg::sp;
    const TagEngine& engine = owner_.engine_;
    const bool starts_up = std::exchange(is_start_up_, engine.is_start_up()) || is_start_up_;
    activations_->read_back(may_unwind || starts_up ? Reach::all
                            : may_change_frame      ? Reach::top
                                                    : Reach::written);
    for (const EngineAccess part : engines_) part.store_stack_down_to((*check.registers)[reg::sp]);
    note_lanes(engine.activity());
    catch_up();
  }

  void emit_guards(ir::Builder& builder, const SymbolicCheck& check, unsigned variant) {
    if (parts_.empty()) {
      for (const EngineAccess engine : engines_) parts_.emplace_back(engine);
      activations_.emplace(engines_, shapes_);
      is_start_up_ = owner_.engine_.is_start_up();
      awaits_sp_ = engines_.front().awaits_sp();
      catch_up();
    }
    registers_ = check.registers;
    clock_ = check.clock;
    plan_ = plans_.find(check.pc, *check.instruction)->variants[variant].get();
    guard_shape(builder, check);
    symbolic_.clear();
    lookups_.clear();
    for (SymbolicEngine::Part& part : parts_)
      symbolic_.emplace_back(builder, check, part, *owner_.keys_);
    std::span<const LookupShape> rest = plan_->shape.lookups;
    while (!rest.empty()) {
      const u8 part = rest.front().part;
      const size_t count = std::ranges::count(rest, part, &LookupShape::part);
      symbolic_[part].prepare(*plan_, rest.first(count));
      for (const LookupShape& shape : rest.first(count))
        lookups_.push_back(symbolic_[part].look_up(shape, plan_->profiles[lookups_.size()]));
      rest = rest.subspan(count);
    }
    counter_->emit_guards(builder, lookups_);
  }

  Value emit_effects(ir::Builder& builder, const SymbolicCheck& check) {
    counter_->emit_effects(builder, check, lookups_);
    check.may_write_memory = !plan_->activity.zeroed.empty() ||
                             std::ranges::any_of(symbolic_, [](const SymbolicEngine& part) {
                               return part.zeroes_accessed().known() != 0;
                             });
    activations_->emit_effects(builder, check, *plan_);
    plan_->shape.frame ? finish_in_frame(builder, check) : finish_plain(builder, check);
    Value digest = 0;
    for (size_t part = 0; part < symbolic_.size(); ++part) {
      symbolic_[part].write_tags();
      digest = digest + symbolic_[part].digest() * (2 * part + 1);
    }
    return digest;
  }

 private:
  // Bits of `state_`.
  static constexpr u8 kDisturbed = 1, kBusy = 2;

  void catch_up() {
    const bool is_undisturbed = std::ranges::all_of(engines_, &EngineAccess::is_undisturbed);
    state_ = (is_undisturbed ? 0 : kDisturbed) | (owner_.unit_.has_busy_lanes() ? kBusy : 0);
    for (SymbolicEngine::Part& part : parts_) part.locator.catch_up();
  }

  void note_lanes(const TagActivity& activity) {
    if (!activity.issued_opgroups.empty()) last_action(activity.own_group) = activity.own_action;
  }
  const Action*& last_action(Opgroup group) { return last_actions_[static_cast<size_t>(group)]; }

  void guard_shape(ir::Builder& builder, const SymbolicCheck& check) {
    const CheckShape& shape = plan_->shape;
    const bool takes_busy_lanes = plan_->found_lanes_busy || shape.frame;
    builder.guard(!(builder.load(state_) & (takes_busy_lanes ? kDisturbed : 0xff)));
    if (const u8 size = check.instruction->access_size; size > 1)
      builder.guard(!plan_->was_misaligned ? !(check.address & (size - 1))
                                           : (check.address & 7) <= kGranule - size);
    if (shape.selection != 0)
      builder.guard(builder.call<&Run::selection>(*this, Value::of(plan_)) == shape.selection);
    if (shape.stays_in_function)
      builder.guard(check.next_pc.is_in(plan_->function) == (*shape.stays_in_function ? 1 : 0));
    if (check.instruction->op_class == OpClass::jump &&
        std::ranges::any_of(engines_, &EngineAccess::has_hooks))
      builder.guard(builder.call<&Run::meets_no_hook>(*this, check.next_pc));
    if (shape.frame) guard_frame(builder, check);
  }

  void guard_frame(ir::Builder& builder, const SymbolicCheck& check) {
    const FrameGuard& shape = *plan_->shape.frame;
    const Value sp = check.read(builder, reg::sp);
    const Range usable = engines_.front().usable_stack();
    builder.guard(!(sp & (kGranule - 1)));
    builder.guard(sp.is_in({usable.begin - shape.lowest, usable.end - shape.highest + 1}));
    for (const auto& [base, distance] : shape.bases)
      builder.guard(check.read(builder, base) - sp == distance);
    if (shape.result) builder.guard(check.result - sp == *shape.result);
    if (shape.points_at_granule) {
      const Extent& extent = plan_->site.provenance->extent;
      const Value base = extent.base == reg::zero ? check.result : check.read(builder, extent.base);
      const Value pointer = check.instruction->access_size != 0
                                ? check.read(builder, check.instruction->rs2)
                                : check.result;
      builder.guard((pointer == ((base + extent.offset) & ~(kGranule - 1))) ==
                    (*shape.points_at_granule ? 1 : 0));
    }
    activations_->emit_guards(builder, check, *plan_);
  }

  void finish_plain(ir::Builder& builder, const SymbolicCheck& check) {
    if (plan_->found_lanes_busy) {
      builder.call_if<&Run::wait_for_lanes>(builder.load(state_), 0, *this, Value::of(plan_),
                                            check.address);
      if (builder.load(state_).known() != 0) note_finish(builder, check);
    }
    for (const SymbolicEngine& part : symbolic_) {
      if (part.zeroes_accessed().known() == 0) continue;
      builder.settle(*check.clock->cycles);
      builder.call_if<&Run::zero>(part.zeroes_accessed(), 0, *this, check.address);
      check.note_possible_stall(builder);
    }
  }

  void finish_in_frame(ir::Builder& builder, const SymbolicCheck& check) {
    const auto own = std::ranges::find_if(
        lookups_, [](const SymbolicLookup& lookup) { return lookup.shape->is_own; });
    const TagActivity& activity = plan_->activity;
    builder.add(owner_.register_micro_ops_, activity.register_micro_ops);
    // It lasts from check to check, and a hook's micro-ops or a further part's go by it.
    const EngineAccess first = engines_.front();
    if (sets_own_group(*plan_) && (engines_.size() > 1 || first.has_hooks()))
      builder.store(first.activity().own_group, static_cast<u64>(activity.own_group));
    Value is_needed = activity.issued_opgroups.empty() ? builder.load(state_) : 1;
    if (!activity.issued_opgroups.empty() && activity.granule_micro_ops.empty() &&
        activity.own_action != nullptr && own->key.known()) {
      const Value action = Value::of(ir::from_bits<const KnownKey*>(*own->key.known())->action);
      is_needed = (builder.load_at(Value::of(&last_action(activity.own_group)), 8) ^ action) |
                  (builder.load_at(Value::of(&plan_->is_free_after), 8) ^ action) |
                  builder.load(state_);
    }
    if (is_needed.known() == 0) return;
    if (!activity.granule_micro_ops.empty()) builder.settle(*check.clock->cycles);
    builder.call_if<&Run::issue_micro_ops>(
        is_needed, 0, *this, Value::of(plan_), own->key,
        plan_->shape.frame->promotes_anywhere ? check.result + plan_->site.provenance->extent.offset
                                              : check.address);
    note_finish(builder, check);
  }

  bool sets_own_group(const CheckPlan& plan) const {
    return plan.label != nullptr || engines_.front().promotes(plan.site);
  }

  void note_finish(ir::Builder& builder, const SymbolicCheck& check) const {
    builder.forget(state_);
    check.note_possible_stall(builder);
  }

  // Called by routines.
  u32 selection(const CheckPlan* plan) const {
    return selection_of(plan->instruction, *registers_);
  }

  bool meets_no_hook(u64 next_pc) const {
    return std::ranges::none_of(engines_, [&](EngineAccess part) {
      return part.is_hooked(next_pc) || part.is_in_hooked_call();
    });
  }

  void issue_micro_ops(CheckPlan* plan, const KnownKey* own_key, u64 address) {
    TagActivity& activity = plan->activity;
    move_activity(*plan, plan->shape.frame->promotes_anywhere ? granule_floor(address)
                                                              : (*registers_)[reg::sp]);
    if (!sets_own_group(*plan)) activity.own_group = engines_.front().activity().own_group;
    if (activity.own_action != nullptr) activity.own_action = own_key->action;
    const bool is_predicted = state_ == 0 && last_action(activity.own_group) == activity.own_action;
    const bool has_stalled = wait_for_lanes(plan, address);
    if (is_predicted && !has_stalled && state_ == 0) plan->is_free_after = activity.own_action;
    note_lanes(activity);
  }

  bool wait_for_lanes(const CheckPlan* plan, u64 address) {
    const auto [has_stalled, is_busy] =
        owner_.unit_.finish_check({.address = address, .instruction = &plan->instruction},
                                  plan->site, plan->activity, *clock_);
    state_ = is_busy ? kBusy : 0;
    return has_stalled;
  }

  void zero(u64 address) { owner_.unit_.zero_before_store(granule_floor(address), *clock_); }

  ClassicSpecialiser& owner_;
  std::vector<EngineAccess> engines_;
  FrameShapes shapes_;
  CheckStudy study_;
  PlanBook plans_;
  std::unique_ptr<LookupCounter> counter_;
  u64 revision_ = 0;

  // From the first routine on.
  std::deque<SymbolicEngine::Part> parts_;
  const RegisterFile* registers_ = nullptr;
  CoreClock* clock_ = nullptr;
  std::optional<HotActivations> activations_;
  u8 state_ = 0;
  bool is_start_up_ = false, awaits_sp_ = false;  ///< As the last check left the engine.
  /// By opgroup: the rule that the lanes will predict, where that is known.
  std::array<const Action*, kOpgroupCount> last_actions_{};

  // The check that is being written.
  CheckPlan* plan_ = nullptr;
  std::deque<SymbolicEngine> symbolic_;
  std::vector<SymbolicLookup> lookups_;
};

ClassicSpecialiser::ClassicSpecialiser(Unit& unit, TagEngine& engine)
    : unit_(unit), engine_(engine) {}
ClassicSpecialiser::~ClassicSpecialiser() = default;

void ClassicSpecialiser::reset(RuleCaches& rules, RuleSource& source, KeyTable* keys) {
  rules_ = &rules;
  source_ = &source;
  keys_ = keys;
  run_.reset();
  studies = has_routines_ = false;
  register_micro_ops_ = 0;
}

TagAnswer ClassicSpecialiser::study(const TagCheck& check, const LabelIndex::Entry& site) {
  if (!run_) run_ = std::make_unique<Run>(*this);
  return run_->study(check, site);
}

void ClassicSpecialiser::write_back() { run_->write_back(); }

void ClassicSpecialiser::read_back(const TagCheck& check, const LabelIndex::Entry& site) {
  run_->read_back(check, site);
}

CheckSpecialiser::Knowledge ClassicSpecialiser::knowledge_of(u64 pc,
                                                             const Instruction& instruction) const {
  return run_ ? run_->knowledge_of(pc, instruction) : Knowledge{};
}

void ClassicSpecialiser::emit_guards(ir::Builder& builder, const SymbolicCheck& check,
                                     unsigned variant) {
  has_routines_ = true;
  run_->emit_guards(builder, check, variant);
}

ir::Value ClassicSpecialiser::emit_effects(ir::Builder& builder, const SymbolicCheck& check) {
  return run_->emit_effects(builder, check);
}

}  // namespace pumpsim
