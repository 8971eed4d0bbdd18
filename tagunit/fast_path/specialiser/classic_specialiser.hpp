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
    /// Does what follows the lookups of a check with this activity, and adds its stall to `clock`.
    virtual void finish_check(const TagCheck& check, const LabelIndex::Entry& site,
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
    if (written_ != 0) take_in_writes();
  }
  /// In place of the engine's check(), while `studies` is set.
  TagAnswer study(const TagCheck& check, const LabelIndex::Entry& site);
  void after_check() {
    if (has_routines_) catch_up();
  }

  Knowledge knowledge_of(u64 pc, const Instruction& instruction) const override;
  void emit_guards(ir::Builder& builder, const SymbolicCheck& check, unsigned variant) override;
  ir::Value emit_effects(ir::Builder& builder, const SymbolicCheck& check) override;

 private:
  class Run;

  void take_in_writes();
  void catch_up();

  Unit& unit_;
  TagEngine& engine_;
  RuleCaches* rules_ = nullptr;
  RuleSource* source_ = nullptr;
  KeyTable* keys_ = nullptr;
  std::unique_ptr<Run> run_;  ///< Made at the first study, so that a short run costs nothing.
  bool has_routines_ = false;
  RegSet written_ = 0;  ///< By routines, and not yet known to the sequencer.
};

}  // namespace pumpsim
