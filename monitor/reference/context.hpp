#pragma once

#include "pumpsim/monitor/properties/security_class.hpp"
#include "pumpsim/monitor/properties/verdict.hpp"
#include "pumpsim/monitor/reference/stack_bytes.hpp"
#include "pumpsim/monitor/reference/stack_objects.hpp"
#include "pumpsim/tagunit/engine/label_step.hpp"
#include "pumpsim/tagunit/engine/offers.hpp"

namespace pumpsim {

/// A function activation. A tail call replaces the top one but keeps its obligation to return.
struct Activation {
  CallSite call;
  CallSite first_call;  ///< The call that pushed it, before any tail calls.
  u64 return_pc = 0;
  u64 entry_sp = 0;
  RegSet arguments = 0;
  RegSet results = 0;
  RangeSet passed{};  ///< Its stack arguments.

  // What the return has to undo.
  RangeSet allocated{};
  RangeSet received{};
  RangeSet revoked{};                      ///< Public bytes of its callers that it freed.
  std::vector<StackObjects::Slot> lent{};  ///< Its callers' objects that are in its view.
  bool published = false;

  GlobalPointers pointers{};

  bool is_handler = false;
  u8 skip = 0;  ///< The handler of an exception may also return this far past `return_pc`.
  bool in_unwinder = false;
  bool has_abandoned_frames = false;  ///< A trap has freed those that it was about to skip.
  std::optional<u64> sp_before_unwinding{};
};

/// What flow tracking knew of the registers at an offer.
struct OfferedFlow;
struct OfferNotes {
  CallNumber call = 0;  ///< The one that made the offer.
  std::shared_ptr<const OfferedFlow> flow{};
  std::shared_ptr<const ProvenanceMap::Registers> pointers{};
};
using Offer = Offers<OfferNotes>::Offer;

/// Told how the context changes, while the activation that changes it is still on top.
class ContextObserver {
 public:
  virtual void publicity_changed(Range /*bytes*/, bool /*now_public*/) {}
  virtual void calling(const Activation& /*callee*/, bool /*is_tail_call*/) {}
  virtual void returning() {}
  /// After start-up code has ended every activation.
  virtual void restarted() {}
  /// Before calling(), if that call or trap offers these registers.
  virtual std::shared_ptr<const OfferedFlow> offering(RegSet /*registers*/) { return {}; }
  /// Around the returns that an unwind or a handler's return makes. Of the registers that should
  /// come back, those in `as_offered` have.
  virtual void landing(const Offer& /*offer*/, RegSet /*resumed*/, RegSet /*as_offered*/) {}
  virtual void landed() {}

 protected:
  ~ContextObserver() = default;
};

/// The paper's security context: the current view and the pending ones. Each stack byte records
/// the depth that holds it, so a call seals its caller's frames without visiting them.
class Context {
 public:
  void reset(Range stack, RegSet callee_saved, Sharing sharing, u64 stack_limit_bytes = ~u64{0});

  /// Promote, propagate and clear, for the step that `machine` has just taken.
  void follow_pointers(const Step& step, const Machine& machine);

  /// `pc`, `length` and `next_pc` are the labelled instruction's.
  void apply(const LabelStep& step, u64 pc, u64 length, u64 next_pc, ContextObserver& observer);

  /// A trap whose handler is an activation. `skip` is as in Activation.
  void trap(u64 pc, u8 skip, u64 handler, const RegisterFile& registers, ContextObserver& observer);
  /// Until the next reset(), the calls that enter this program's unwinder are marked.
  void know_unwinder_of(const Program& program) { program_ = &program; }

  /// Where an unwind to `pc` lands.
  Offers<OfferNotes>::Landing landing_at(u64 pc, const RegisterFile& registers) const {
    return offers_.find(depth(), pc, registers, callee_saved_);
  }
  const std::vector<Offer>& offers() const { return offers_.all(); }
  /// That of the last unwind, if it landed at one.
  const std::optional<Offer>& last_landing() const { return last_landing_; }
  bool is_leaving(u64 sp) const {
    return current().sp_before_unwinding.value_or(sp) != sp || current().has_abandoned_frames;
  }
  /// The latest open call for which this byte was sealed until a trap freed it, if there is one.
  const Activation* abandoner_of(u64 address) const {
    if (!abandoned_.contains(address) || depth() < abandoning_depth_) [[likely]]
      return nullptr;
    const Activation& leaving = activations_[abandoning_depth_];
    return leaving.has_abandoned_frames ? &leaving : nullptr;
  }
  /// Whether the unwinder is running, and this byte is sealed in another of its activations.
  bool is_unwinders_own(u64 address) const {
    return current().in_unwinder && class_of_byte(address) == SecurityClass::sealed &&
           activations_[holder_of(address)].in_unwinder;
  }

  /// Start-up code has left every activation and frame behind.
  void restart(ContextObserver& observer);
  /// For the end of start-up: no pending call has to undo what that did to gp and tp.
  void take_pointers_as_set(const RegisterFile& registers);

  size_t depth() const { return depth_; }
  const std::vector<Activation>& activations() const { return activations_; }
  const Activation& current() const { return activations_.back(); }
  CallNumber calls() const { return calls_; }
  Sharing sharing() const { return sharing_; }
  Range stack() const { return stack_; }
  RegSet callee_saved() const { return callee_saved_; }

  SecurityClass class_of_byte(u64 address) const {
    if (!stack_.contains(address)) return SecurityClass::public_;
    return class_of_holder(holders_[address]);
  }
  /// The class that all of these stack bytes have, if that is easily told and neither a trap nor
  /// the unwinder makes an exception of them.
  [[gnu::always_inline]] std::optional<SecurityClass> plain_class_of(Range bytes) const {
    const u32* holder = holders_.common_value(bytes);
    if (holder == nullptr || current().in_unwinder || !(abandoned_ & bytes).empty()) return {};
    return class_of_holder(*holder);
  }

  /// The depth of the activation that holds a sealed byte or allocated a public stack byte.
  size_t holder_of(u64 address) const {
    const u32 holder = holders_[address];
    return holder >= kObject ? object_of(holder).owner
                             : std::min<size_t>(holder & ~kPublic, depth());
  }

  /// At the current activation's entry. The rest are public.
  RegSet sealed_registers() const {
    return current().is_handler ? kSealedAtTrap : callee_saved_ & ~current().arguments;
  }
  RegSet free_registers() const {
    return current().is_handler ? 0 : ~(callee_saved_ | current().arguments | reg::kPublic);
  }

 private:
  friend class StackWindow;

  static constexpr u32 kPublic = 1U << 31;
  static constexpr u32 kFree = kPublic - 1;
  static constexpr u32 kObject = kPublic | 1U << 30;  ///< With its slot, in place of a depth.

  [[gnu::always_inline]] SecurityClass class_of_holder(u32 holder) const {
    if (holder == depth()) return SecurityClass::active;
    if (holder == kFree) return SecurityClass::free;
    const bool in_view =
        holder >= kObject ? object_of(holder).lent_to == depth() : holder >= kPublic;
    return in_view ? SecurityClass::public_ : SecurityClass::sealed;
  }
  const StackObjects::Object& object_of(u32 holder) const { return objects_[holder - kObject]; }
  bool is_own_object(u32 holder) const {
    return holder >= kObject && object_of(holder).owner == depth();
  }
  /// The holder of the object that has this granule, if that is the current activation's.
  std::optional<u32> own_object_at(u64 granule) const;
  ObjectId promoted_by(const Step& step, const RegisterFile& before) const;
  void note_publicity(Range bytes, bool now_public, ContextObserver& observer);

  template <class Test>
  RangeSet bytes_where(Range range, Test test);
  void set(const RangeSet& bytes, u32 holder) {
    for (const Range range : bytes) set(range, holder);
  }
  void set(Range bytes, u32 holder);
  void allocate(Range range, const Operation& operation, ContextObserver& observer);
  void deallocate(Range range, ContextObserver& observer);
  void publish(ContextObserver& observer);
  void unpublish(ContextObserver& observer);
  RangeSet active_among(const RangeSet& ranges);
  void call(const LabelStep& step, const Operation& operation, const CallSite& site, u64 return_pc,
            ContextObserver& observer);
  void push(Activation&& callee, ContextObserver& observer);
  void tail_call(Activation&& callee, ContextObserver& observer);
  void return_to_caller(ContextObserver& observer);

  // non_local.cpp
  void add_offer(const OfferedPlace& place, const RegisterFile& registers,
                 ContextObserver& observer);
  void make_offers(const Operation& call, u64 return_pc, const RegisterFile& registers,
                   ContextObserver& observer);
  void unwind(u64 pc, const RegisterFile& registers, ContextObserver& observer);
  void land(const Offer& offer, RegSet resumed, const RegisterFile& registers,
            ContextObserver& observer);
  void deallocate_below(u64 sp, ContextObserver& observer);
  void abandon_frames(u64 sp, ContextObserver& observer);

  Range stack_;
  RegSet callee_saved_ = 0;
  StackBytes<u32> holders_;
  std::vector<Activation> activations_;
  u32 depth_ = 0;  ///< Kept apart, since each access to the stack needs it.
  CallNumber calls_ = 0;

  Sharing sharing_ = Sharing::public_;
  StackObjects objects_;
  ProvenanceMap pointers_;

  const Program* program_ = nullptr;
  Offers<OfferNotes> offers_;
  std::optional<Offer> last_landing_;
  Range abandoned_;  ///< By the last trap that freed frames, while `abandoning_depth_` was leaving.
  size_t abandoning_depth_ = 0;
};

template <class Test>
RangeSet Context::bytes_where(Range range, Test test) {
  if (const u32* holder = holders_.common_value(range))
    return RangeSet(test(*holder) ? range : Range{});
  RangeSet found;
  holders_.for_each_run(range, [&](Range bytes, u32 holder) {
    if (test(holder)) found.add(bytes);
  });
  return found;
}

}  // namespace pumpsim
