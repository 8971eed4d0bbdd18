#include "pumpsim/monitor/flow/memory_flow.hpp"

#include "pumpsim/tagunit/engine/stack_limit.hpp"

namespace pumpsim {
namespace {

/// `places` is the difference of two addresses, which may lie across the end of memory.
u8 moved_up(u8 bytes, i64 places) { return places >= 0 ? bytes << places : bytes >> -places; }

constexpr size_t kHashes = 1 << 14;

size_t hash_of_granule(u64 granule) { return granule / kGranule % kHashes; }

}  // namespace

void MemoryFlow::reset(const Context& context, u64 stack_limit_bytes,
                       const Definitions& definitions) {
  sources_ = {definitions, context.callee_saved()};
  stack_limit_bytes_ = stack_limit_bytes;
  context_ = &context;
  stack_ = context.stack();
  stamps_.reset(stack_, 0);
  stack_shadows_.clear();
  elsewhere_.clear();
  elsewhere_counts_.clear();
  lowest_use_ = stack_.end;
}

bool MemoryFlow::are_clean(Range bytes) const {
  if ((bytes & stack_).empty()) return !has_shadow_elsewhere(bytes);
  const Stamp own = stamp_of_current();
  const auto is_own = [own](Stamp stamp) { return (stamp & ~(kShared | kTrespass)) == own; };
  const auto is_shared = [](Stamp stamp) { return (stamp & (kShared | kShadowed)) == kShared; };
  const std::span<const Stamp> stamps = stamps_.stored(bytes);
  u64 at = bytes.begin;
  for (const Stamp stamp : stamps) {
    if (!is_own(stamp) && (!is_shared(stamp) || is_sealed_object(at))) return false;
    ++at;
  }
  return !stamps.empty();
}

/// May say yes when there is none.
bool MemoryFlow::has_shadow_elsewhere(Range bytes) const {
  if (elsewhere_.empty()) return false;
  const u64 granule = granule_floor(bytes.begin);
  if (bytes.end - granule > kGranule) return true;
  return elsewhere_counts_[hash_of_granule(granule)] != 0 && elsewhere_.contains(granule);
}

Taint MemoryFlow::taint_from_writer(u64 address) const {
  const Stamp stamp = stamps_[address];
  Taint taint;
  if ((stamp & kShared) != 0) {
    // Nothing is unsealed within a call, so the write came before this one.
    if (is_sealed_object(address))
      sources_.add_varied(taint, SecurityClass::sealed, context_->current().call.number);
    return taint;
  }
  if ((stamp & ~(kTrespass | kShadowed)) == stamp_of_current()) return taint;
  const CallNumber writer = stamp >> kCallShift;
  const size_t writer_depth = stamp % (Stamp{1} << kCallShift) >> kDepthShift;
  const auto& activations = context_->activations();
  const SecurityClass now = context_->class_of_byte(address);

  // An open call varies it if it began after the write and the byte was no part of its interface.
  // It was sealed at the calls below its holder, and free at its holder's.
  const auto add_if_later = [&](SecurityClass at_call, size_t depth) {
    const CallNumber call = activations[depth].call.number;
    if (writer < call) sources_.add_varied(taint, at_call, call);
  };
  if (now == SecurityClass::sealed) add_if_later(SecurityClass::sealed, context_->depth());
  if (const Activation* leaving = context_->abandoner_of(address))
    add_if_later(SecurityClass::sealed, leaving - activations.data());
  const bool is_held = now == SecurityClass::sealed || now == SecurityClass::public_;
  add_if_later(SecurityClass::free, is_held ? context_->holder_of(address) : context_->depth());

  // A call that has returned changed it. If it was sealed then, it was free at one further out.
  if (writer_depth > context_->depth() || writer < activations[writer_depth].first_call.number) {
    if ((stamp & kTrespass) != 0) sources_.add_changed(taint, SecurityClass::sealed, writer);
    sources_.add_changed(taint, SecurityClass::free, writer);
  }
  return taint;
}

const Shadow* MemoryFlow::shadow_at(u64 granule) const {
  if (stack_.contains(granule)) {
    return index_of(granule) < stack_shadows_.size() ? &stack_shadows_[index_of(granule)] : nullptr;
  }
  const auto found = elsewhere_.find(granule);
  return found == elsewhere_.end() ? nullptr : &found->second;
}

/// On the stack the stamps say which bytes a granule's shadow still describes.
u8 MemoryFlow::shadowed_bytes(u64 granule) const {
  if (!stack_.contains(granule)) {
    const Shadow* shadow = shadow_at(granule);
    return shadow != nullptr ? shadow->bytes : 0;
  }
  u8 bytes = 0;
  unsigned i = 0;
  for (const Stamp stamp : stamps_.stored({granule, granule + kGranule}))
    bytes |= ((stamp & kShadowed) != 0 ? 1 : 0) << i++;
  return bytes;
}

/// For a read at `address`: what was stored in `part` with it.
void MemoryFlow::add_stored(Shadow& result, Elements part, u64 address, bool on_trust) const {
  const u8 shadowed = shadowed_bytes(part.where) & part.bytes;
  if (shadowed == 0) return;
  Shadow stored = *shadow_at(part.where);
  if (on_trust && copy_in(part.where) != reg::zero) stored = sources_.as_saved(stored);
  if (shadowed == 0xff) {
    result = stored;
    return;
  }
  stored = sources_.as_used(stored);
  if ((stored.bytes & shadowed) != 0) result.taint.add(stored.taint);
  result.bytes |= moved_up(stored.bytes & shadowed, part.where - address);
  if (part.where > address) return;
  result.save = stored.save;
  result.save.bytes &= moved_up(shadowed, stored.save.shift);
  result.save.shift += address - part.where;
}

Reg MemoryFlow::copy_in(u64 granule) const {
  return shadowed_bytes(granule) == 0xff ? shadow_at(granule)->copy.origin : reg::zero;
}

Shadow MemoryFlow::read_on_trust(u64 address, unsigned size) const {
  Shadow result;
  for_each_granule(address, size, [&](Elements part) { add_stored(result, part, address, true); });
  return result;
}

Shadow MemoryFlow::read(u64 address, unsigned size) const {
  Shadow result;
  for_each_granule(address, size, [&](Elements part) {
    const auto in_result = [&](u8 bytes) -> u8 { return moved_up(bytes, part.where - address); };
    add_stored(result, part, address, false);
    if (!stack_.contains(part.where)) return;
    const Stamp own = stamp_of_current();
    for (unsigned i = 0; i < kGranule; ++i) {
      if ((part.bytes >> i & 1) == 0 || (stamps_[part.where + i] & ~kShadowed) == own) continue;
      Taint taint = taint_from_writer(part.where + i);
      if (taint.empty()) continue;
      lowest_use_ = std::min(lowest_use_, part.where);
      taint.source = part;
      result.taint.add(taint);
      result.bytes |= in_result(1 << i);
      result.save = {};
    }
  });
  return result;
}

void MemoryFlow::grow_shadows(u64 granule) { stack_shadows_.resize(index_of(granule) + 1); }

void MemoryFlow::write(u64 address, unsigned size, const Shadow& shadow) {
  write_clean(address, size);
  const bool is_copy = shadow.copy.origin != reg::zero;
  for_each_granule(address, size, [&](Elements part) {
    const u8 tainted = part.bytes & moved_up(shadow.bytes, address - part.where);
    if (tainted == 0 && !is_copy) return;
    Shadow merged{tainted != 0 ? shadow.taint : Taint{}, tainted, shadow.copy};
    const i64 shift = shadow.save.shift - static_cast<i64>(address - part.where);
    if (const u8 saved = shadow.save.bytes & moved_up(part.bytes, shift); saved != 0) {
      merged.save = shadow.save;
      merged.save.bytes = saved;
      merged.save.shift = shift;
    }
    if (const u8 kept = part.bytes == 0xff ? 0 : shadowed_bytes(part.where); kept != 0) {
      const Shadow old = sources_.as_used(*shadow_at(part.where));
      merged.taint.add(old.taint);
      merged.bytes |= old.bytes & kept;
      if (old.save.origin == merged.save.origin &&
          old.save.was_tainted == merged.save.was_tainted &&
          old.save.by_call == merged.save.by_call && old.save.shift == merged.save.shift)
        merged.save.bytes |= old.save.bytes & moved_up(kept, old.save.shift);
    }
    if (!stack_.contains(part.where)) {
      if (elsewhere_.empty()) first_elsewhere_ = last_elsewhere_ = part.where;
      first_elsewhere_ = std::min(first_elsewhere_, part.where);
      last_elsewhere_ = std::max(last_elsewhere_, part.where + kGranule - 1);
      elsewhere_counts_.resize(kHashes);
      if (elsewhere_.insert_or_assign(part.where, sources_.as_used(merged)).second)
        ++elsewhere_counts_[hash_of_granule(part.where)];
      return;
    }
    stack_shadow(part.where) = merged;
    const std::span<Stamp> stamps = stamps_[Range{part.where, part.where + kGranule}];
    for (unsigned i = 0; i < kGranule; ++i)
      stamps[i] |= is_copy || (tainted >> i & 1) != 0 ? kShadowed : 0;
  });
}

inline bool MemoryFlow::try_to_stamp(Range bytes) {
  const std::optional<SecurityClass> now = context_->plain_class_of(bytes);
  if (!now || stack_.end - bytes.begin > stack_limit_bytes_) return false;
  lowest_use_ = std::min(lowest_use_, bytes.begin);
  stamps_.fill(bytes, stamp_of_current() | flag_for(*now));
  return true;
}

void MemoryFlow::write_clean_granules(Range granules) {
  if (try_to_stamp(granules)) return;
  for (u64 done = 0; done != granules.end - granules.begin; done += kGranule)
    write_clean(granules.begin + done, kGranule);
}

void MemoryFlow::write_clean_bytes(Range bytes) {
  if (try_to_stamp(bytes)) return;
  const Range on_stack = bytes & stack_;
  if (!on_stack.empty()) write_clean_stack(on_stack);
  if (!elsewhere_.empty() && on_stack != bytes) write_clean_elsewhere(bytes);
}

void MemoryFlow::write_clean_stack(Range bytes) {
  require_within_stack_limit(bytes, stack_, stack_limit_bytes_);
  lowest_use_ = std::min(lowest_use_, bytes.begin);
  const Stamp own = stamp_of_current();
  const auto stamp_for = [&](SecurityClass now) { return own | flag_for(now); };
  u64 at = bytes.begin;
  if (context_->is_unwinders_own(at)) [[unlikely]] {
    const size_t holder = context_->holder_of(at);
    const Stamp holders = stamp_of(context_->activations()[holder].call.number, holder);
    for (Stamp& stamp : stamps_[bytes]) {
      stamp = context_->is_unwinders_own(at) ? holders : stamp_for(context_->class_of_byte(at));
      ++at;
    }
  } else {
    for (Stamp& stamp : stamps_[bytes]) stamp = stamp_for(context_->class_of_byte(at++));
  }
  if (context_->abandoner_of(bytes.begin) != nullptr ||
      context_->abandoner_of(bytes.end - 1) != nullptr) [[unlikely]] {
    for (Stamp& stamp : stamps_[bytes]) stamp |= kTrespass;
  }
}

void MemoryFlow::write_clean_elsewhere(Range bytes) {
  for_each_granule(bytes.begin, bytes.end - bytes.begin, [&](Elements part) {
    u32& count = elsewhere_counts_[hash_of_granule(part.where)];
    const auto found = count != 0 ? elsewhere_.find(part.where) : elsewhere_.end();
    if (found == elsewhere_.end() || (found->second.bytes &= ~part.bytes) != 0) return;
    elsewhere_.erase(found);
    --count;
  });
}

void MemoryFlow::set_public(Range bytes, bool now_public) {
  const Stamp own = stamp_of_current();
  stamps_.for_each_run(bytes, [&](Range part, Stamp stamp) {
    if (now_public && (stamp & ~kKept) == own) stamps_.fill(part, stamp | kShared);
    if (!now_public && (stamp & kShared) != 0) stamps_.fill(part, own | (stamp & kKept));
  });
}

void MemoryFlow::hand_over(const RangeSet& bytes, CallNumber call, size_t depth) {
  const Stamp own = stamp_of_current();
  for (const Range range : bytes) {
    for (Stamp& stamp : stamps_[range]) {
      if ((stamp & ~kKept) == own) stamp = stamp_of(call, depth) | (stamp & kKept);
    }
  }
}

}  // namespace pumpsim
