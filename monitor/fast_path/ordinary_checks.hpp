#pragma once

#include <map>
#include <tuple>

#include "pumpsim/monitor/fast_path/short_lists.hpp"
#include "pumpsim/tagunit/engine/tag_engine.hpp"

namespace pumpsim {

/// The tag checks of ordinary instructions (TagEngine::is_ordinary), made straight on the tags of
/// an undisturbed engine.
///
/// Most instructions read registers that hold the *default tag*, which is the kind that registers
/// start with in the pc's colour, and give that tag to their result. That is the *usual case*. If
/// it decides every comparison of the opgroup, the policy need not be asked again.
class OrdinaryChecks {
 public:
  /// One instruction's usual case.
  struct UsualCase {
    /// The tags of fixed registers never change, so two of their bits stand for other things.
    static constexpr RegSet kUsualPc = reg::bit(reg::zero), kNever = reg::bit(reg::sp);

    RegSet needs = kNever;  ///< The registers that must have the default tag.
    u32 kinds = 0;          ///< Those that the granule may have, in the pc's colour.
    u32 digest_base = 0, digest_factor = 0;

    u64 digest(u64 seed) const { return digest_base + digest_factor * seed; }
  };

  /// After the engine's reset.
  explicit OrdinaryChecks(TagEngine& engine);

  UsualCase usual_case(const Instruction& instruction, const Operands& operands);

  /// After any check of the engine's own. Returns whether the usual cases hold under its pc tag.
  bool follow_pc() {
    const Tag& pc = engine_.pc_tag();
    colour_ = pc.fields[0];
    default_colour_ = colour_ & colour_masks_[default_kind_];
    return pc.kind == first_pc_.kind && (colour_ == 0) == (first_pc_.fields[0] == 0);
  }
  Tag default_tag() const { return {default_kind_, {default_colour_}}; }
  bool has_default_tag(Reg r) const {
    const Tag& tag = engine_.register_tags()[r];
    return tag.kind == default_kind_ && tag.fields[0] == default_colour_;
  }
  [[gnu::always_inline]] bool is_usual_granule(const UsualCase& usual, u64 granule) const {
    const Tag& tag = engine_.memory().at(granule);
    return (usual.kinds >> tag.kind & 1) != 0 &&
           tag.fields[0] == (colour_ & colour_masks_[tag.kind]);
  }
  /// For the registers that usual cases have written.
  void give_default_tag(RegSet registers) {
    Tag* const tags = engine_.register_tags().data();
    reg::for_each(registers, [tags, tag = default_tag()](Reg r) { tags[r].assign(tag); });
  }

  /// For any other case, by asking the policy. If the rule is plain and the hardware's `digest`
  /// agrees, this writes the tags, but a granule's only for a store. Otherwise it returns false and
  /// changes nothing.
  bool check(const Instruction& instruction, const Operands& operands, u64 digest, u64 granule,
             u64 sp);

  /// A tag unit that gives no digest is checked on its verdicts alone.
  static bool agrees(u64 digest, u64 own) {
    return __builtin_expect(digest == own, 1) || digest == 0;
  }

 private:
  /// The granule's kinds for which rd gets the default tag, and those for which it keeps its own.
  struct Outcomes {
    u32 retagging = 0, keeping = 0;
  };

  Outcomes outcomes_of(const Instruction& instruction, const Operands& operands) const;
  bool is_always_so(const Query& query, const Action& action, const Tag* granule) const;

  TagEngine& engine_;
  const Policy& policy_;
  Tag first_pc_;
  u32 default_kind_, default_colour_ = 0;
  u32 colour_ = 0;  ///< The pc's.
  bool has_digests_;
  std::array<u32, kMaxTagKinds> colour_masks_{};  ///< All ones for a kind that has a field.
  /// By opgroup, flags, access size, `register` fact and which operands are fixed.
  std::map<std::tuple<Opgroup, u8, u8, Reg, bool, bool, bool>, Outcomes> outcomes_;
  ShortLists rules_{policy_};
};

}  // namespace pumpsim
