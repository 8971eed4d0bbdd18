// The part of TagEngine that follows a copy from a jump buffer by narrow stores. A granule that has
// only some such bytes has two tags, until it is full or those bytes are zeroed.

#include <algorithm>
#include <utility>

#include "pumpsim/tagunit/engine/tag_engine.hpp"

namespace pumpsim {

void TagEngine::follow_part_copies(Range bytes, Reg rd) {
  const u64 granule = granule_floor(bytes.begin);
  const bool loads = query_.group == Opgroup::load;
  const bool stores = query_.group == Opgroup::store || query_.group == Opgroup::save;
  if ((!loads && !stores) || bytes.end - granule > kGranule) {
    end_part_copies_in(bytes);
    return access_bytes(bytes, rd);
  }
  if (stores && bytes.end - bytes.begin < kGranule && !is_muted_ && has_rules(Opgroup::operand) &&
      screens_stores_of(*query_.inputs[input::rs2]))
    return copy_part(bytes);

  const auto copy = std::ranges::find(part_copies_, granule, &PartCopy::granule);
  if (copy == part_copies_.end()) return access_bytes(bytes, rd);
  const u8 touched = PartCopy::mask_of(bytes);
  if (stores || (touched & copy->copied) == 0) return access_beside_copy(*copy, bytes, rd);
  if ((touched & ~copy->copied) != 0 && loads_as_buffer(granule)) end_part_copies_in(bytes);
  access_bytes(bytes, rd);
}

bool TagEngine::loads_as_buffer(u64 granule) {
  query_.inputs[input::mem] = &memory_.at(granule);
  const Action& action = look_ahead(granule);
  return !action.denies && action.reg && (screened_kinds_ >> action.reg->kind & 1) != 0;
}

const Action& TagEngine::look_ahead(u64 granule) {
  query_.part = part_;
  const Action& action = rules_->look_up(query_);
  if (on_lookup_) on_lookup_(snapshot(query_, action.rule, granule, reg::zero));
  ++activity_.register_micro_ops;
  activity_.issued_opgroups.add(Opgroup::operand);
  // It follows from other lookups, so it cannot start early.
  activity_.own_action = nullptr;
  activity_.own_group = Opgroup::operand;
  return action;
}

void TagEngine::copy_part(Range bytes) {
  const u64 granule = granule_floor(bytes.begin);
  const u32 level = sequencer_.current().open_handlers;
  const auto open = std::ranges::find(part_copies_, granule, &PartCopy::granule);
  PartCopy copy = open != part_copies_.end() ? *open : PartCopy{granule, 0, 0, memory_.at(granule)};
  // A handler never ends another's copy, which would be a write to memory that is sealed for it.
  const auto held = static_cast<size_t>(std::ranges::count(part_copies_, level, &PartCopy::level));
  const bool lacks_room =
      copy.copied == 0 && (held == PartCopy::kPerLevel || part_copies_.size() >= PartCopy::kInAll);
  if (lacks_room && held == 0 && asks_for_redo()) return;

  access_bytes(bytes, reg::zero);
  if (!answer_.allowed) return;
  forget_part_copy(granule);
  copy.copied |= PartCopy::mask_of(bytes);
  copy.level = level;
  // A rule on `save` is for the whole granule, whatever the register holds.
  if (copy.copied == 0xff || query_.group != Opgroup::store ||
      !reads_as_zero(check_->instruction->rs2))
    return;

  const auto plain = after_storing_zero(copy.plain, granule, query_);
  // The rest of the granule may be a buffer's too, and then one tag will do.
  if (!plain || (plain->is_zeroed && copy.plain.kind == memory_.at(granule).kind)) return;
  copy.plain = plain->tag;
  if (plain->is_zeroed) {
    zero(granule);
    copy.copied = PartCopy::mask_of(bytes);
  }
  if (lacks_room && held != 0) {
    const u64 oldest = std::ranges::find(part_copies_, level, &PartCopy::level)->granule;
    end_part_copies_in({oldest, oldest + kGranule});
  }
  part_copies_.push_back(copy);
}

void TagEngine::access_beside_copy(PartCopy copy, Range bytes, Reg rd) {
  const Tag of_copy = memory_.at(copy.granule);
  const auto place = std::ranges::find(part_copies_, copy.granule, &PartCopy::granule);
  const auto age = place - part_copies_.begin();
  part_copies_.erase(place);
  memory_.set(copy.granule, copy.plain);
  const size_t zeroed = activity_.zeroed.size();
  access_bytes(bytes, rd);

  copy.plain = memory_.at(copy.granule);
  if (answer_.allowed) copy.copied &= ~PartCopy::mask_of(bytes);
  if (copy.copied == 0 || activity_.zeroed.size() != zeroed) return retag(copy.granule, copy.plain);
  memory_.set(copy.granule, of_copy);
  part_copies_.insert(part_copies_.begin() + age, copy);
}

std::optional<TagEngine::AfterStore> TagEngine::after_storing_zero(const Tag& before, u64 granule,
                                                                   Query store) {
  const Query own = std::exchange(query_, store);
  query_.change_group(Opgroup::store);
  query_.set(Flag::narrow);
  query_.inputs[input::rs2] = &registers_[reg::zero];
  query_.inputs[input::mem] = &before;
  const Action& action = look_ahead(granule);
  std::optional<AfterStore> after;
  if (!action.denies && !action.pc)
    after = {action.mem ? build(*action.mem) : before, action.zeroes};
  query_ = own;
  return after;
}

template <class Test>
void TagEngine::end_part_copies_if(Test ends) {
  std::erase_if(part_copies_, [&](const PartCopy& copy) {
    if (!ends(copy)) return false;
    copy.for_each_run([&](Range run) { activity_.zeroed_bytes.push_back(run); });
    activity_.loses_buffer |= holds_buffer(copy.granule);
    retag(copy.granule, copy.plain);
    return true;
  });
}

void TagEngine::end_part_copies_in(Range bytes) {
  end_part_copies_if([&](const PartCopy& copy) {
    return !(bytes & Range{copy.granule, copy.granule + kGranule}).empty();
  });
}

void TagEngine::end_own_part_copies() {
  end_part_copies_if(
      [&](const PartCopy& copy) { return copy.level >= sequencer_.current().open_handlers; });
}

void TagEngine::forget_part_copy(u64 granule) {
  std::erase_if(part_copies_, [&](const PartCopy& copy) { return copy.granule == granule; });
}

}  // namespace pumpsim
