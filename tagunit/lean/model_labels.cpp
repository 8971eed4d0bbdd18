// The part of Model that acts on labels: the sequencer, and the masks.

#include "pumpsim/tagunit/lean/model.hpp"

namespace pumpsim::lean {
namespace {

bool moves_as_stated(u64 word, u32 from, u32 to) {
  switch (label::Move::get(word)) {
    case label::kNotDown: return to >= from;
    case label::kDownBySize: return to + label::Size::get(word) == from;
    case label::kUpBySize: return to == from + label::Size::get(word);
    default: return true;
  }
}

}  // namespace

bool Model::labelled(const Request& request, u64 word) {
  const u8 op = label::Op::get(word);
  if (request.stays_in_function(word)) return unlabelled(request);
  const bool exits = op == label::kTailCall || op == label::kReturn;
  if (is_watched(exits ? Watch::exits : Watch::labels)) return false;
  if (op == label::kResize) return resize(request, word);
  if (request.group != Opgroup::jump) return false;
  if (op == label::kCall) return call(request, word);
  if (now_.sp != now_.top.base) return false;
  if (op == label::kTailCall) return tail_call(request, word);
  return op == label::kReturn && return_to_caller(request);
}

bool Model::call(const Request& request, u64 word) {
  const u8 passed = label::StackArguments::get(word);
  if ((reg::kFixed & reg::bit(request.rd)) != 0 || passed > now_.top.base - now_.sp ||
      now_.depth >= max_call_depth(now_.colour_bits))
    return false;
  make_room_for_colour();
  frames_.make_room();
  const u16 action = look_up(key_of(Opgroup::call, request.rs1, reg::zero, reg::zero) |
                             key::AtBase::put(now_.sp == now_.top.base));
  if (action::Assist::get(action) != 0 ||
      !walk(Opgroup::pass_slot, now_.sp, passed, now_.last_colour + 1))
    return false;
  enter(request, word, action);
  return true;
}

void Model::enter(const Request& request, u64 word, u16 action) {
  const RegSet link = reg::bit(request.rd);
  const RegSet moved = label::arguments(label::Arguments::get(word)) & now_.top.own & ~link;
  // The masks could not tell the handler what it had held for a register, so those are not lent.
  const RegSet not_lent = link | (now_.kinds_low & now_.kinds_high);
  Frame caller = now_.top;
  caller.own &= ~not_lent;
  caller.intact &= ~not_lent;
  caller.has_called = true;
  frames_.push(caller);
  ++now_.depth;
  now_.top = {.colour = ++now_.last_colour,
              .base = now_.sp,
              .call_site = static_cast<u32>(request.pc / 2),
              .results = static_cast<u8>(label::Results::get(word)),
              .received = static_cast<u8>(label::StackArguments::get(word))};
  set_masks(moved, moved, (caller.own | caller.intact) & ~moved);
  write_register(request.rd, action);
}

bool Model::tail_call(const Request& request, u64 word) {
  if (request.rd != reg::zero || now_.top.received != 0) return false;
  make_room_for_colour();
  const u16 action =
      look_up(key_of(Opgroup::tailcall, request.rs1, reg::ra, reg::zero) | key::AtBase::put(1));
  if (action::Assist::get(action) != 0) return false;
  hand_on(word, action);
  return true;
}

void Model::hand_on(u64 word, u16 action) {
  Frame& top = now_.top;
  top.colour = ++now_.last_colour;
  top.has_called = top.published = false;
  now_.first_young_depth = std::min(now_.first_young_depth, now_.depth);
  const RegSet moved = label::arguments(label::Arguments::get(word)) & top.own;
  set_masks(moved, moved, top.intact);
  write_register(reg::ra, action);
}

bool Model::return_to_caller(const Request& request) {
  if (!request.is_plain_return) return false;
  const Frame caller = frames_.caller();
  const u16 action =
      look_up(key_of(Opgroup::return_, request.rs1, reg::zero, reg::zero) | key::AtBase::put(1));
  if (action::Assist::get(action) != 0) return false;
  Frame& top = now_.top;
  if (top.published && !walk(Opgroup::unpublish_slot, top.base, top.received, caller.colour))
    return false;
  top.published = false;
  if (!walk(Opgroup::return_slot, top.base, top.received, caller.colour)) return false;
  leave(caller);
  return true;
}

void Model::leave(const Frame& caller) {
  Frame& top = now_.top;
  const RegSet moved = label::results(top.results) & top.own;
  const RegSet intact = top.intact;
  frames_.pop();
  top = caller;
  now_.first_young_depth = std::min(now_.first_young_depth, now_.depth--);
  set_masks(moved, moved | (caller.own & intact), caller.intact & intact);
}

/// What changes hands is plain data, unless the handler holds its tag.
void Model::set_masks(RegSet moved, RegSet own, RegSet intact) {
  const RegSet keeps_kind = (own | intact) & (~moved | (now_.kinds_low & now_.kinds_high));
  now_.top.own = own;
  now_.top.intact = intact;
  now_.kinds_low &= keeps_kind;
  now_.kinds_high &= keeps_kind;
  has_moved_masks_ = true;
}

void Model::make_room_for_colour() {
  if (is_out_of_colours()) sweep();
}

bool Model::resize(const Request& request, u64 word) {
  Frame& top = now_.top;
  const u64 new_sp = low_bits(request.value) / kGranule - now_.stack.begin;
  if (!request.is_alu || request.rd != reg::sp || !is_canonical(request.value) ||
      request.value % kGranule != 0 || new_sp > top.base ||
      top.base - new_sp > Frame::PublicFar::kMax || !moves_as_stated(word, now_.sp, new_sp))
    return false;
  const u16 action = look_up(key_of(Opgroup::resize, request.rs1, request.rs2, request.rs3) |
                             key::AtBase::put(new_sp == top.base));
  if (action::Assist::get(action) != 0) return false;
  if (label::Publishes::get(word) != 0 && !top.published) {
    if (!walk(Opgroup::publish_slot, top.base, top.received, top.colour)) return false;
    top.published = true;
  }
  move_sp(new_sp, word);
  return true;
}

void Model::move_sp(u32 new_sp, u64 word) {
  new_sp < now_.sp ? allocate(new_sp, word) : free(new_sp);
  now_.sp = new_sp;
}

void Model::allocate(u32 new_sp, u64 word) {
  const u8 shared = label::Public::get(word);
  if (shared == label::kAll) return allocate_public(new_sp, 0, now_.sp - new_sp);
  if (now_.top.has_called) {
    start_job();
    fill(Opgroup::realloc_slot, new_sp, now_.sp);
  }
  if (shared == label::kOneExtent)
    allocate_public(new_sp, label::Near::get(word), label::Far::get(word));
  if (shared != label::kExtentList) return;
  for (u64 index = label::List::get(word);; ++index) {
    ++counters_.stall(Stall::labels);
    const u64 extent = surroundings_.read(label_address(index));
    allocate_public(new_sp, label::Near::get(extent), label::Far::get(extent));
    if (label::IsLast::get(extent) != 0) return;
  }
}

/// A list has its extents from the nearest on.
void Model::allocate_public(u32 new_sp, u32 near, u32 far) {
  start_job();
  far = std::min(far, now_.sp - new_sp);
  if (near >= far) return;
  fill(Opgroup::alloc_public, now_.sp - far, now_.sp - near);
  Frame& top = now_.top;
  if (top.public_far == 0) top.public_near = top.base - now_.sp + near;
  top.public_far = top.base - now_.sp + far;
}

void Model::free(u32 new_sp) {
  Frame& top = now_.top;
  if (top.public_far <= top.base - new_sp) return;
  start_job();
  const u32 kept = std::max(top.base - new_sp, top.public_near);
  if (top.public_far <= kept) return;
  fill(Opgroup::dealloc_public, top.base - top.public_far, top.base - kept);
  top.public_far = kept;
  if (kept == top.public_near) top.public_near = top.public_far = 0;
}

bool Model::walk(Opgroup group, u32 begin, u32 count, u32 next_colour) {
  if (count == 0) return true;
  const u32 key = key_of(group, reg::zero, reg::zero, reg::zero);
  for (const bool writes : {false, true}) {
    start_job();
    for (u32 position = begin; position < begin + count; ++position) {
      ++counters_.stall(Stall::micro_ops);
      ++counters_.micro_ops;
      const Granule granule = stack_granule(position);
      const u16 action = look_up(key | key_of(granule, reg::zero), granule.tag);
      if (action::Assist::get(action) != 0) return false;
      if (!writes) continue;
      write_tag(granule, action, reg::zero, next_colour);
      if (action::Zero::get(action) == 0) continue;
      surroundings_.zero(sign_extended((now_.stack.begin + position) * kGranule));
      ++counters_.stall(Stall::zeroing);
    }
  }
  return true;
}

/// Its rule ignores the old tags and gives a colourless one. So it takes one lookup, and a cycle
/// for each line.
void Model::fill(Opgroup group, u32 begin, u32 end) {
  u16 action = 0;
  needs_last_cycle_ = false;
  for (u32 line = begin / kTagsInLine; line * kTagsInLine < end; ++line) {
    ++counters_.stall(Stall::micro_ops);
    ++counters_.micro_ops;
    const u32 from = std::max(begin, line * kTagsInLine);
    const u32 to = std::min(end, (line + 1) * kTagsInLine);
    const bool is_whole = to - from == kTagsInLine;
    tag_lines_.prepare(line, is_whole);
    if (from == begin) action = look_up(key_of(group, reg::zero, reg::zero, reg::zero));
    if (action::WritesMem::get(action) == 0) continue;
    TagLines::Tags& tags = tag_lines_.write(line, is_whole);
    std::fill_n(tags.begin() + from % kTagsInLine, to - from, action::Mem::get(action));
  }
}

}  // namespace pumpsim::lean
