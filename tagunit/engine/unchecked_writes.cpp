// The part of TagEngine that keeps the tags of jump buffers right where no rule is consulted. A
// stale one would make fresh data read as zero.

#include "pumpsim/tagunit/engine/tag_engine.hpp"

namespace pumpsim {

void TagEngine::follow_trusted_write(const TagCheck& check) {
  const OpClass op_class = check.instruction->op_class;
  u64 size = check.kind == TagCheck::Kind::host_write ? check.size : 0;
  if (check.kind == TagCheck::Kind::instruction &&
      (op_class == OpClass::store || op_class == OpClass::atomic))
    size = check.instruction->access_size;
  if (size == 0) return;

  const Range bytes{check.address, check.address + size};
  end_part_copies_in(bytes);
  // As the root's store, since that needs no pointer to any object.
  const Tag* none = registers_.data();
  const Query store{
      Opgroup::store, Op::sb, 0, 0, {&start_tags_.pc, none, none, none, none, &facts_}};
  for (u64 granule = granule_floor(bytes.begin); granule < bytes.end; granule += kGranule) {
    if (!holds_buffer(granule)) continue;
    facts_ = {};
    const auto after = after_storing_zero(memory_.at(granule), granule, store);
    if (!after || !after->is_zeroed) continue;
    zero(granule);
    retag(granule, after->tag);
  }
}

void TagEngine::read_to_move(Range bytes) {
  end_part_copies_in(bytes);
  const Query read = query_;
  u64 unread = bytes.begin;
  for (u64 granule = bytes.begin; granule <= bytes.end; granule += kGranule) {
    if (granule != bytes.end && !holds_buffer(granule)) continue;
    query_ = read;
    if (unread != granule) access_bytes({unread, granule}, reg::zero);
    unread = granule + kGranule;
  }
}

void TagEngine::move_buffer_tags(Range to, u64 from) {
  for (u64 done = 0; done < to.size(); done += kGranule) {
    if (holds_buffer(from + done)) retag(to.begin + done, memory_.at(from + done));
  }
}

}  // namespace pumpsim
