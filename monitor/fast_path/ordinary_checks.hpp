#pragma once

#include <cstring>
#include <map>
#include <tuple>

#include "pumpsim/tagunit/engine/tag_engine.hpp"

namespace pumpsim {

/// The tag checks of ordinary instructions (TagEngine::is_ordinary), made straight on the tags of
/// an undisturbed engine. Each check is given the hardware's digest. It either agrees and writes
/// the tags, or returns false and changes nothing.
///
/// Most instructions read registers that hold the *default tag*, which is the kind that registers
/// start with in the pc's colour, and give that tag to their result. That is the *usual case*. If
/// it decides every comparison of the opgroup, the policy need not be asked again.
class OrdinaryChecks {
 public:
  /// One instruction's usual case.
  struct UsualCase {
    const Tag *first, *second;  ///< The operands. For a fixed register, the default tag.
    Tag* result;                ///< A spare tag if it writes none.
    /// The kinds that the granule may have, in the pc's colour. Bit 0 if it makes no access.
    u32 kinds;
    i32 digest_mask;  ///< -1 if the result counts in the digest, and otherwise 0.
  };

  /// After the engine's reset.
  explicit OrdinaryChecks(TagEngine& engine);
  OrdinaryChecks(const OrdinaryChecks&) = delete;  // Usual cases point into it.
  OrdinaryChecks& operator=(const OrdinaryChecks&) = delete;

  UsualCase usual_case(const Instruction& instruction, const Operands& operands);

  /// After any check of the engine's own.
  void follow_pc() {
    const Tag& pc = engine_.pc_tag();
    colour_ = pc.fields[0];
    const Tag tag{default_.kind, {colour_ & colour_masks_[default_.kind]}};
    write(default_, tag);
    seed_ = digest_seed(tag);
    const bool is_usual = pc.kind == first_pc_.kind && (colour_ == 0) == (first_pc_.fields[0] == 0);
    wanted_ = is_usual ? head_of(default_) : kNoHead;
  }

  /// For an instruction with no access.
  [[gnu::always_inline]] bool check_usual(const UsualCase& usual, Reg rd, u64 digest) {
    return usual.kinds != 0 && finish_usual(usual, rd, digest);
  }
  [[gnu::always_inline]] bool check_usual(const UsualCase& usual, Reg rd, u64 digest, u64 granule) {
    const Tag& tag = engine_.memory().at(granule);
    return (usual.kinds >> tag.kind & 1) != 0 &&
           tag.fields[0] == (colour_ & colour_masks_[tag.kind]) && finish_usual(usual, rd, digest);
  }

  /// Asks the policy. It declines a rule that is not plain.
  bool check(const Instruction& instruction, const Operands& operands, u64 digest, u64 granule,
             u64 sp);

 private:
  /// The granule's kinds for which rd gets the default tag, and those for which it keeps its own.
  struct Outcomes {
    u32 retagging = 0, keeping = 0;
  };
  static constexpr u64 kNoHead = ~u64{0};

  /// The kind and the first field, which are all of a default tag.
  static u64 head_of(const Tag& tag) {
    u64 head = 0;
    std::memcpy(&head, &tag, sizeof head);
    return head;
  }
  static void set_head(Tag& tag, u64 head) {
    std::memcpy(static_cast<void*>(&tag), &head, sizeof head);
  }
  /// The head goes in one piece, or else the next head_of() would stall the host CPU.
  static void write(Tag& to, const Tag& tag) {
    set_head(to, tag.kind | u64{tag.fields[0]} << 32);
    for (unsigned field = 1; field < kMaxTagFields; ++field) to.fields[field] = tag.fields[field];
  }
  /// A tag unit that gives no digest is checked on its verdicts alone.
  static bool agrees(u64 digest, u64 own) { return digest == own || digest == 0; }

  [[gnu::always_inline]] bool finish_usual(const UsualCase& usual, Reg rd, u64 digest) {
    if (head_of(*usual.first) != wanted_ || head_of(*usual.second) != wanted_ ||
        !agrees(digest, write_digest(rd, seed_) & i64{usual.digest_mask})) [[unlikely]]
      return false;
    set_head(*usual.result, wanted_);
    usual.result->fields[1] = usual.result->fields[2] = usual.result->fields[3] = 0;
    return true;
  }

  Outcomes outcomes_of(const Instruction& instruction, const Operands& operands) const;
  bool is_always_so(const Query& query, const Action& action, const Tag* granule) const;

  TagEngine& engine_;
  const Policy& policy_;
  Tag first_pc_;
  std::array<u32, kMaxTagKinds> colour_masks_{};  ///< All ones for a kind that has a field.
  Tag default_, spare_;
  u32 colour_ = 0;
  u64 seed_ = 0;
  u64 wanted_ = kNoHead;  ///< The default tag's head, if there are usual cases under this pc tag.
  /// By opgroup, flags, access size, `register` fact and which operands are fixed.
  std::map<std::tuple<Opgroup, u8, u8, Reg, bool, bool>, Outcomes> outcomes_;
};

}  // namespace pumpsim
