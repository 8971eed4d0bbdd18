// The part of TagEngine that follows a copy from a jump buffer by narrow stores. The first one must
// hide its whole granule. If the copy then ends short, the bytes beside it must come back.

#include <utility>

#include "pumpsim/tagunit/engine/tag_engine.hpp"

namespace pumpsim {

void TagEngine::follow_part_copy(Range bytes, Reg rd) {
  const u64 granule = granule_floor(bytes.begin);
  const bool copies_part = query_.group == Opgroup::store && has_rules(Opgroup::operand) &&
                           screens_stores_of(*query_.inputs[input::rs2]) &&
                           bytes.size() < kGranule && bytes.end - granule <= kGranule;
  const bool goes_on = copies_part && part_copy_.adjoins(bytes);
  const Range copied_into{part_copy_.granule(), part_copy_.granule() + kGranule};
  if (!goes_on && (copies_part || !(bytes & copied_into).empty())) end_part_copy();

  const PartCopy before = goes_on ? part_copy_ : PartCopy{bytes, memory_.at(granule)};
  access_bytes(bytes, rd);
  if (!copies_part || !answer_.allowed) return;
  const Range copied{std::min(bytes.begin, before.bytes.begin),
                     std::max(bytes.end, before.bytes.end)};
  part_copy_ = {};
  if (copied.size() == kGranule || memory_.at(granule).kind == before.plain.kind) return;
  // They follow from the store's result, so they cannot start early.
  activity_.own_action = nullptr;
  activity_.own_group = Opgroup::operand;
  if (!reads_as_zero(check_->instruction->rs2)) return;
  if (const auto plain = tag_after_storing_zero(before.plain, granule))
    part_copy_ = {copied, *plain};
}

std::optional<Tag> TagEngine::tag_after_storing_zero(const Tag& before, u64 granule) {
  const Query own = query_;
  query_.inputs[input::rs2] = &registers_[reg::zero];
  query_.inputs[input::mem] = &before;
  const Action& action = rules_->look_up(query_);
  if (on_lookup_) on_lookup_(snapshot(query_, action.rule, granule, reg::zero));
  ++activity_.register_micro_ops;
  std::optional<Tag> after;
  if (action.is_plain) after = action.mem ? build(*action.mem) : before;
  query_ = own;
  return after;
}

void TagEngine::end_part_copy() {
  if (part_copy_.bytes.empty()) return;
  const PartCopy copy = std::exchange(part_copy_, {});
  memory_.set(copy.granule(), copy.plain);
  activity_.zeroed_bytes = copy.bytes;
  activity_.retagged.push_back(copy.granule());
  activity_.maybe_any = true;
  answer_.digest += write_digest(copy.granule(), digest_seed(copy.plain));
}

}  // namespace pumpsim
