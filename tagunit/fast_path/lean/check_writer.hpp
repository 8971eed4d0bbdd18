#pragma once

#include <boost/container/static_vector.hpp>

#include "pumpsim/tagunit/fast_path/lean/hot_model.hpp"
#include "pumpsim/tlm/fast_path/symbolic_check.hpp"

namespace pumpsim::lean {

/// Writes one check into a routine, by one plan.
class CheckWriter {
 public:
  CheckWriter(ir::Builder& builder, const SymbolicCheck& check, HotModel& hot, Plan& plan)
      : ir_(builder), check_(check), hot_(hot), now_(hot.now()), plan_(plan) {}

  void write_guards();
  /// Returns the digest.
  ir::Value write_effects();
  bool may_zero() const { return action::Zero::get(plan_.profile.actions) != 0; }

 private:
  using Value = ir::Value;
  /// Entries of the caches of labels, each with the number that this check needs in it.
  using LabelEntries = boost::container::static_vector<std::pair<const u64*, u64>, 2>;

  // check_writer.cpp: what all checks have, and labels.
  void guard_operands();
  void guard_label();
  void guard_resize();
  void guard_key(const KnownKey& key);
  LabelEntries label_entries() const;
  void start();
  void count_lookup();
  void write_register();
  void resize();
  Value change_activation();
  /// The registers that this routine has already shown to be in HotModel::plain.
  RegSet known_plain();
  void set_known_plain(RegSet registers);
  /// In the order of the bits of a register's tag.
  std::array<RegSet*, 4> masks() const {
    return {&now_.kinds_low, &now_.kinds_high, &now_.top.own, &now_.top.intact};
  }
  /// A call that may stall.
  template <auto kMember>
  void charge_if(Value condition, Value x, Value y = 0, Value z = 0) {
    if (condition.known() == 0) return;
    ir_.settle(*check_.clock->cycles);
    ir_.call_if<kMember>(condition, 0, hot_, x, y, z);
    check_.note_possible_stall(ir_);
  }

  // access_writer.cpp: loads and stores.
  void guard_access();
  Value find_tag();
  Value index_of(Value tag);
  void guard_any_tag(Value tag);
  void finish_access();
  void write_tag();
  Value field_of_key(u16 KnownKey::*field);
  const KnownKey* only_key() const {
    return ir::from_bits<const KnownKey*>(key_.known().value_or(0));
  }

  ir::Builder& ir_;
  SymbolicCheck check_;
  HotModel& hot_;
  Registers& now_;
  Plan& plan_;

  // From the guards, for the effects.
  Value key_;  ///< A KnownKey.
  Value new_sp_;
  Value line_, place_, tag_offset_;  ///< Of an access, if it is in the stack.
  Value is_astray_;  ///< Its tag is neither that of the window nor in the cache of lines.
};

}  // namespace pumpsim::lean
