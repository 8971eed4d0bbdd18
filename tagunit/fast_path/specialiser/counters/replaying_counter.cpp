#include "pumpsim/tagunit/cache/composite/composite_rule_caches.hpp"
#include "pumpsim/tagunit/fast_path/specialiser/counters/lookup_counter.hpp"

namespace pumpsim {
namespace {

class ReplayingCounter final : public LookupCounter {
 public:
  ReplayingCounter(RuleCaches& rules, RuleSource& source)
      : rules_(rules), source_(source), composite_(dynamic_cast<CompositeRuleCaches*>(&rules)) {
    for (size_t port = 0; port < inputs_.size(); ++port) query_.inputs[port] = &inputs_[port];
  }

  void emit_effects(ir::Builder& builder, const SymbolicCheck& check,
                    std::span<const SymbolicLookup> lookups) override {
    for (const SymbolicLookup& lookup : lookups) {
      for (size_t port = 0; port < input::kTagCount; ++port)
        lookup.inputs[port].store(builder, inputs_[port]);
      SymbolicTag(0, lookup.facts).store(builder, inputs_[input::facts]);
      builder.store(query_.flags, lookup.flags);
      builder.call<&ReplayingCounter::replay>(*this, Value::of(lookup.shape),
                                              Value::of(check.clock),
                                              &lookup == &lookups.back() ? 1 : 0);
    }
    check.note_possible_stall(builder);
  }

 private:
  void replay(const LookupShape* shape, CoreClock* clock, bool is_last) {
    query_.group = shape->group;
    query_.op = shape->op;
    query_.site = shape->site;
    query_.part = shape->part;
    charge_misses(rules_, *clock, [&] {
      const Action& action = source_.look_up(query_);
      for (u32 more = shape->count - 1; more != 0; --more) source_.look_up_again(query_, action);
      if (is_last && composite_ != nullptr) composite_->end_check();
    });
  }

  RuleCaches& rules_;
  RuleSource& source_;
  CompositeRuleCaches* composite_;
  std::array<Tag, input::kTagCount + 1> inputs_{};
  Query query_;
};

}  // namespace

std::unique_ptr<LookupCounter> make_replaying_counter(RuleCaches& rules, RuleSource& source) {
  return std::make_unique<ReplayingCounter>(rules, source);
}

}  // namespace pumpsim
