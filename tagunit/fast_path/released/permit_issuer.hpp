#pragma once

#include "pumpsim/tagunit/engine/tag_engine.hpp"
#include "pumpsim/tlm/fast_path/permit.hpp"

namespace pumpsim {

/// Watches a TagEngine, keeps a PermitLedger of its tags, and finds the lookups that need not be
/// made again.
///
/// Most instructions read registers that hold the default tag, and give that tag to their result.
/// If that decides each comparison of the opgroup, the lookup has the same rule and the same
/// relative key in every activation, and the instruction gets a permit.
class PermitIssuer final : public TagObserver {
 public:
  /// The one that watches `engine`, which owns it. If none does yet, one starts to.
  static PermitIssuer& attach(TagEngine& engine);

  /// Whether it works out permits, and leaves each in its site. The engine's reset() turns it off.
  void set_issuing(bool issues) { issues_ = issues; }
  /// Whether it did at the last check.
  bool issued() const { return issued_; }

  PermitLedger& ledger() { return ledger_; }
  /// Whether ledger().record() can stand in for a check. Not for an instruction that traps.
  bool is_permitted(const LabelIndex::Entry& site, const Instruction& instruction,
                    u64 address) const {
    return instruction.bits == site.permit_bits &&
           ledger_.covers(site.permit, address, instruction.access_size);
  }

  Spared spared() const override {
    return {ledger_.written, ledger_.written & ~ledger_.default_tagged & ~reg::kFixed,
            &default_tag_};
  }
  void on_reset(const TagEngine& engine) override;
  void on_check(const TagEngine& engine, const TagCheck& check,
                const LabelIndex::Entry& site) override;
  void on_edit(const TagEngine& engine, RegSet registers, std::span<const u64> granules) override;

 private:
  void follow_everything(const TagEngine& engine);
  void follow_pc(const TagEngine& engine);
  void follow_registers(const TagEngine& engine, RegSet registers);
  void follow_callee_saved(const TagEngine& engine);
  bool make_room(const TagEngine& engine, u64 depth);
  void follow_granules(const TagEngine& engine, std::span<const u64> granules);
  void set_in_force(const TagEngine& engine);
  /// `were_default` is the registers that were known to have the default tag before the check.
  void consider(const TagEngine& engine, const Instruction& instruction,
                const LabelIndex::Entry& site, RegSet were_default);

  PermitLedger ledger_;
  /// The kind that registers start with, in the pc's colour if it has one.
  Tag default_tag_;
  bool default_has_colour_ = false;
  u32 pc_kind_ = 0;
  bool pc_is_as_at_start_ = false;  ///< In its kind, and in whether its colour is 0.
  bool issues_ = false;
  bool issued_ = false;
};

}  // namespace pumpsim
