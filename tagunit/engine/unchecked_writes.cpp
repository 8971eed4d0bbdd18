// The part of TagEngine that keeps the tags of jump buffers and of blank granules right where no
// rule is consulted. A stale one would make fresh data read as zero.

#include "pumpsim/tagunit/engine/tag_engine.hpp"

namespace pumpsim {

void TagEngine::follow_trusted_access(const TagCheck& check) {
  const bool is_own = check.kind == TagCheck::Kind::instruction;
  const u64 size = is_own ? check.instruction->access_size : check.size;
  if (size == 0 || check.kind == TagCheck::Kind::trap) return;
  const bool writes = is_own ? check.instruction->op_class != OpClass::load
                             : check.kind == TagCheck::Kind::host_write;

  const Range bytes{check.address, check.address + size};
  if (writes) end_part_copies_in(bytes);
  // As the root's store, since that needs no pointer to any object.
  const Tag* none = registers_.data();
  const Query store{
      Opgroup::store, Op::sb, 0, 0, {&start_tags_.pc, none, none, none, none, &facts_}};
  // After the last granule of the address space, the count wraps round to 0.
  const Range granules{granule_floor(bytes.begin), bytes.end};
  for (u64 granule = granules.begin; granules.contains(granule); granule += kGranule) {
    if (memory_.at(granule).kind != blank_kind_ && !(writes && holds_buffer(granule))) continue;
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
