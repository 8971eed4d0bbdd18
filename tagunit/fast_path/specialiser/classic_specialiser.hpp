#pragma once

#include <memory>

#include "pumpsim/tagunit/cache/rule_caches.hpp"
#include "pumpsim/tagunit/engine/tag_engine.hpp"
#include "pumpsim/tlm/fast_path/check_specialiser.hpp"

namespace pumpsim {

class KeyTable;

/// Specialises the checks of the classic unit, from the lookups that it sees its engine make.
class ClassicSpecialiser final : public CheckSpecialiser {
 public:
  /// What it needs of the unit besides its engine and its rule caches.
  class Unit {
   public:
    /// In this run's design, or in any alternative.
    struct Lanes {
      bool have_stalled, are_busy;
    };
    /// Does what follows the lookups of a check with this activity, and adds its stall to `clock`.
    virtual Lanes finish_check(const TagCheck& check, const LabelIndex::Entry& site,
                               const TagActivity& activity, CoreClock& clock) = 0;
    virtual void zero_before_store(u64 granule, CoreClock& clock) = 0;
    /// Whether micro-ops are under way, so that finish_check() is needed with no activity too.
    virtual bool has_busy_lanes() const = 0;

   protected:
    ~Unit() = default;
  };

  ClassicSpecialiser(Unit& unit, TagEngine& engine);
  ~ClassicSpecialiser();

  /// Before a run, once the engine is reset. The engine's lookups go to `source`, which is `rules`
  /// or passes them on. `keys` may be null if this is never offered.
  void reset(RuleCaches& rules, RuleSource& source, KeyTable* keys);

  // Around each check that the unit makes itself.
  void before_check() {
    if (has_routines_) write_back();
  }
  /// In place of the engine's check(), while `studies` is set.
  TagAnswer study(const TagCheck& check, const LabelIndex::Entry& site);
  void after_check(const TagCheck& check, const LabelIndex::Entry& site) {
    if (has_routines_) read_back(check, site);
  }

  /// Those that routines have made, which the unit has not been told of.
  u64 register_micro_ops() const { return register_micro_ops_; }

  Knowledge knowledge_of(u64 pc, const Instruction& instruction) const override;
  void emit_guards(ir::Builder& builder, const SymbolicCheck& check, unsigned variant) override;
  ir::Value emit_effects(ir::Builder& builder, const SymbolicCheck& check) override;

 private:
  class Run;

  void write_back();
  void read_back(const TagCheck& check, const LabelIndex::Entry& site);

  Unit& unit_;
  TagEngine& engine_;
  RuleCaches* rules_ = nullptr;
  RuleSource* source_ = nullptr;
  KeyTable* keys_ = nullptr;
  std::unique_ptr<Run> run_;  ///< Made at the first study, so that a short run costs nothing.
  bool has_routines_ = false;
  u64 register_micro_ops_ = 0;
};

}  // namespace pumpsim
