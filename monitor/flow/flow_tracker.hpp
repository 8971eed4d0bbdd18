#pragma once

#include "pumpsim/monitor/flow/memory_flow.hpp"
#include "pumpsim/monitor/flow/register_flow.hpp"
#include "pumpsim/monitor/flow/suspicions.hpp"
#include "pumpsim/monitor/reference/execution.hpp"

namespace pumpsim {

/// Follows the varied values of every call at once. Until one reaches a sink, every variant takes
/// the same steps as the real run and gives the same events, so the property holds for them all.
class FlowTracker final : public ContextObserver {
 public:
  /// `execution` is the one whose steps this will be shown.
  void reset(const Execution& execution);

  /// Between the machine's half of a step and the context's.
  void observe(const Step& step);

  void publicity_changed(Range bytes, bool now_public) override {
    memory_.set_public(bytes, now_public);
  }
  void calling(const Activation& callee, bool is_tail_call) override;
  void returning() override;
  void restarted() override;
  std::shared_ptr<const OfferedFlow> offering(RegSet registers) override {
    return registers_.note_offer(registers);
  }
  void landing(const Offer& offer, RegSet resumed, RegSet as_offered) override {
    is_unwinding_ = offer.kind != OfferedPlace::Kind::trap;
    registers_.start_landing(offer, execution_->context.offers(), resumed, as_offered);
  }
  void landed() override {
    is_unwinding_ = false;
    registers_.finish_landing();
  }

  const Suspicions& suspicions() const { return suspicions_; }
  u64 lowest_stack_use() const { return memory_.lowest_use(); }
  RegisterFlow& registers() { return registers_; }
  MemoryFlow& memory() { return memory_; }

 private:
  void use_label(const Step& step);
  void propagate(const Step& step);
  void access_memory(const Step& step);
  Shadow load(const Effect& effect) const;
  void access_csr(const Step& step);
  void follow_interrupts(const Step& step);
  void compute(const Step& step);
  ComparedValue comparison(const Step& step) const;
  u64 operand(const Step& step, Reg r) const;
  void host_call(const Step& step);
  void note_tag_activity(const Step& step);
  void note_retagging(u64 address);
  void sink(const Shadow& shadow, const Step& step, std::string_view kind,
            std::optional<ComparedValue> compared = {});
  void sink_register(Reg r, const Step& step, std::string_view kind,
                     std::optional<ComparedValue> compared = {});
  void sink_memory(u64 address, u64 size, const Step& step, std::string_view kind);
  void note_sealed_tags();
  /// Since the note for the current activation's call.
  bool has_sealed_tag_changed() const;

  const Execution* execution_ = nullptr;
  TaintSources sources_;
  RegisterFlow registers_;
  MemoryFlow memory_;
  Shadow fp_flags_;
  Shadow scratch_;  ///< What an interrupt handler has parked in mscratch.
  bool in_interrupt_ = false;
  bool is_unwinding_ = false;
  Suspicions suspicions_;
  /// What a trap handler does counts only if it returns.
  std::vector<std::pair<Taint, Sink>> in_handler_;

  /// A tag can reach an event only by deciding what is zeroed, so other policies need none of this.
  bool tracks_tags_ = false;
  std::vector<Tag> tags_at_calls_;  ///< Of the callee-saved registers, by the depth of the caller.
  /// Only their tags can change what a program computes.
  std::vector<size_t> zeroing_parts_;
  size_t sealed_count_ = 0;
};

}  // namespace pumpsim
