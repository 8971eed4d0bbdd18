// The part of CheckWriter that is for loads and stores.

#include "pumpsim/tagunit/fast_path/lean/check_writer.hpp"

namespace pumpsim::lean {
namespace {

constexpr unsigned kLineShift = std::countr_zero(kTagsInLine * kGranule);
constexpr unsigned kStateShift = std::countr_zero(stack_tag::State::put(1));
constexpr size_t kTagsAt = offsetof(TagLines::Line, tags);
constexpr u16 kWritesMem = action::WritesMem::put(1), kZeroes = action::Zero::put(1);

}  // namespace

void CheckWriter::guard_access() {
  if (const u32 size = plan_.request.size; size > 1) {
    const Value offset = check_.address & (kGranule - 1);
    ir_.guard(size == kGranule ? !offset : offset <= kGranule - size);
  }
  const Value tag = find_tag();
  const std::optional<u16> only = plan_.profile.tag;
  if (!only) return guard_any_tag(tag);
  const bool has_colour = stack_tag::State::get(*only) != stack_tag::kColourless;
  ir_.guard(tag == (has_colour ? ir_.load(now_.top.colour) + *only : *only));
  guard_key(*plan_.first_key);
}

ir::Value CheckWriter::find_tag() {
  const Plan::Profile& profile = plan_.profile;
  Value is_at_hand = 0, tag = 0;
  if (const Window* window = profile.window) {
    is_at_hand = check_.address - ir_.load(window->begin) < ir_.load(window->size);
    tag = window->kind;
    if (!profile.is_in_stack && !profile.leaves_window) {
      ir_.guard(is_at_hand);
      return tag;
    }
  }
  if (profile.is_in_stack) {
    const std::span<TagLines::Line> lines = hot_.tag_lines().lines();
    const Range stack = hot_.stack();
    const Value offset = check_.address - stack.begin;
    line_ = offset >> kLineShift;
    place_ = (line_ & (lines.size() - 1)) * sizeof(TagLines::Line) + Value::of(lines.data());
    tag_offset_ = offset >> 2 & (kTagsInLine - 1) * sizeof(u16);
    Value is_held = ir_.load_at(place_ + offsetof(TagLines::Line, number), sizeof(u64)) == line_;
    // Its last line may reach past the stack.
    if (stack.size() % (1 << kLineShift) != 0) is_held = is_held & (offset < stack.size());
    tag = is_at_hand.select(tag, ir_.load_at(place_ + tag_offset_ + kTagsAt, sizeof(u16)));
    is_at_hand = is_at_hand | is_held;
  }
  is_astray_ = !is_at_hand;
  return ir_.call_if<&HotModel::tag_at>(is_astray_, tag, hot_, check_.address);
}

/// In a KeysByTag.
ir::Value CheckWriter::index_of(Value tag) {
  if (!plan_.profile.finds_colour) {
    ir_.guard(tag < KeysByTag::kKinds);
    return tag;
  }
  // It carries into the state for a younger colour, and with one more for the same colour too.
  const Value sum = tag + (ir_.load(now_.top.colour) ^ stack_tag::Colour::kMax);
  const Value coloured = (tag >> kStateShift) + (sum >> kStateShift) + ((sum + 1) >> kStateShift);
  return (tag < KeysByTag::kKinds).select(tag, coloured + (KeysByTag::kKinds - KeysByTag::kAges));
}

void CheckWriter::guard_any_tag(Value tag) {
  KeysByTag& table = hot_.keys.by_tag(plan_.shape.key, plan_.request.named_register());
  const Value index = index_of(tag);
  const Value seen = ir_.load_at(index * sizeof(u64) + Value::of(table.keys.data()), sizeof(u64));
  key_ = ir_.call_if<&HotModel::add_key>(!seen, seen, hot_, Value::of(&table), index, tag);

  const u16 unforeseen = (kWritesMem | kZeroes) & ~plan_.profile.actions;
  const u16 must_match =
      action::Assist::put(1) | unforeseen | (plan_.request.rd != reg::zero ? Plan::kResultBits : 0);
  const Value action =
      field_of_key(hot_.keys.replays() ? &KnownKey::action : &KnownKey::cached_action);
  ir_.guard((action & must_match) == plan_.shape.result);
}

ir::Value CheckWriter::field_of_key(u16 KnownKey::*field) {
  if (const KnownKey* key = only_key()) return key->*field;
  const KnownKey any;
  return ir_.load_at(key_ + (ir::to_bits(&(any.*field)) - ir::to_bits(&any)), sizeof(u16));
}

/// The routine writes a tag itself only where it may have a colour, as in a save.
void CheckWriter::finish_access() {
  const u16 actions = plan_.profile.actions;
  const bool writes_tag = plan_.profile.writes_colour && !hot_.keys.replays();
  const u16 for_model = actions & (writes_tag ? kZeroes : kZeroes | kWritesMem);
  Value needs_model = is_astray_ | (field_of_key(&KnownKey::action) & for_model);
  if (writes_tag) {
    // These may be out of date, but between sweeps they only move apart.
    const Value begin = ir_.load(now_.young_lines_begin);
    const Value is_young = line_ - begin < ir_.load(now_.young_lines_end) - begin;
    needs_model = needs_model | is_young.select(0, field_of_key(&KnownKey::takes));
  }
  charge_if<&HotModel::access>(hot_.keys.replays() ? 1 : needs_model, Value::of(&plan_), key_,
                               check_.address);
  if (writes_tag) write_tag();
  if (may_zero()) ir_.forget(hot_.has_chores);
}

/// The model may have written it already. No rule that it has writes a tag off the stack.
void CheckWriter::write_tag() {
  const u8 save = stack_tag::state_of_save(plan_.request.named_register());
  const Value given = ir_.load(now_.top.colour) | stack_tag::State::put(save);
  const Value writes = field_of_key(&KnownKey::action) & kWritesMem;
  const Value place = writes.select(place_, Value::of(&hot_.spare_line));
  ir_.store_at(place + tag_offset_ + kTagsAt, sizeof(u16),
               (given & field_of_key(&KnownKey::takes)) | field_of_key(&KnownKey::sets));
  ir_.store_at(place + offsetof(TagLines::Line, is_dirty), sizeof(bool), 1);
}

}  // namespace pumpsim::lean
