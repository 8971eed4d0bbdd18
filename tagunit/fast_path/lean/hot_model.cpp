#include "pumpsim/tagunit/fast_path/lean/hot_model.hpp"

namespace pumpsim::lean {

/// Tells the core of the stalls during its life. A check's stalls follow all of its accesses, so
/// those of an earlier call for the same check are off the clock meanwhile.
class HotModel::Charge {
 public:
  explicit Charge(HotModel& hot) : hot_(hot), owed_(hot.clock->owed_ticks) {
    if (owed_ == 0) hot.stall_ticks_ = 0;
    owed_ -= hot.stall_ticks_;
  }
  Charge(const Charge&) = delete;
  Charge& operator=(const Charge&) = delete;
  ~Charge() {
    const u64 stalls = hot_.counters().all_stalls() + hot_.parts_.handler_cycles;
    hot_.stall_ticks_ += (stalls - std::exchange(hot_.parts_.stalls_told, stalls)) * kTicksPerCycle;
    owed_ += hot_.stall_ticks_;
  }

 private:
  HotModel& hot_;
  u64& owed_;
};

HotModel::HotModel(const UnitParts& parts)
    : keys(parts.model.surroundings_, parts.model.l1_, parts.model.rules_, parts.model.counters_),
      model_(parts.model),
      parts_(parts) {
  after_check();
}

void HotModel::after_check() {
  const Registers& state = now();
  take_plain_from_masks();
  note_chores();
  is_disturbed = state.watches_all || state.trusted_trap != TrustedTrap::none ||
                 (state.watch == Watch::unwinder && state.depth == state.watched_depth);
  has_chores |= is_disturbed;
  keys.catch_up();
  keys.reconsider();
  if (state.watched == watched_) return;
  watched_ = state.watched;
  for (Window& window : windows_) fit(window);
}

void HotModel::put_plain_in_masks() {
  Registers& state = now();
  state.top.own |= plain;
  state.top.intact &= ~plain;
  state.kinds_low &= ~plain;
  state.kinds_high &= ~plain;
}

void HotModel::take_plain_from_masks() {
  const Registers& state = now();
  plain = state.top.own & ~(state.top.intact | state.kinds_low | state.kinds_high);
}

Range HotModel::stack() const {
  const u64 begin = sign_extended(now().stack.begin * kGranule);
  return {begin, begin + now().stack.size() * kGranule};
}

[[gnu::flatten]] u16 HotModel::tag_at(u64 address) const {
  if (!stack().contains(address)) {
    const u8 kind = is_canonical(address) ? model_.granule_at(address).kind : key::Mem::kMax;
    return kind < key::kSave ? kind : stack_tag::State::put(stack_tag::kWithHandler);
  }
  const u32 position = (address - stack().begin) / kGranule, line = position / kTagsInLine;
  const TagLines::Line& place = tag_lines().place_of(line);
  if (place.number == line) return place.tags[position % kTagsInLine];
  return join_line(parts_.memory.tag_words(line))[position % kTagsInLine];
}

u32 HotModel::key_of(u16 tag, Reg named) const {
  return model_.key_of({.kind = Model::kind_of(tag), .tag = tag}, named);
}

const KnownKey* HotModel::add_key(KeysByTag* table, u64 index, u16 tag) {
  return table->keys[index] = &keys.find(table->rest_of_key | key_of(tag, table->named));
}

void HotModel::start(Plan* plan, u64 address) {
  const Charge charge(*this);
  plan->request.value = address;
  model_.start_check(plan->request);
  if (!labels().holds(plan->request.pc, plan->label.has_value())) labels().at(plan->request.pc);
  note_chores();
}

void HotModel::replay(u32 key) {
  const Charge charge(*this);
  model_.look_up(key);
}

void HotModel::look_up_if_replaying(const Plan& plan) {
  if (keys.replays()) model_.look_up(plan.shape.key);
}

[[gnu::flatten]] void HotModel::access(Plan* plan, const KnownKey* key, u64 address) {
  const Charge charge(*this);
  plan->request.value = address;
  const Model::Granule granule = model_.granule_at(address);
  if (keys.replays()) model_.look_up(key->key, granule.tag);
  model_.finish_access(plan->request, granule, address, key->action);
  note_chores();
}

void HotModel::move_sp(const Plan* plan, u32 new_sp) {
  const Charge charge(*this);
  model_.needs_last_cycle_ = false;
  model_.move_sp(new_sp, *plan->label);
  if (model_.needs_last_cycle_) ++counters().stall(Stall::micro_ops);
  keys.catch_up();
}

[[gnu::noinline]] void HotModel::prepare_call(const Plan& plan) {
  const Charge charge(*this);
  model_.make_room_for_colour();
  model_.frames_.make_room();
  look_up_if_replaying(plan);
}

[[gnu::flatten]] void HotModel::call(const Plan* plan) {
  if (model_.is_out_of_colours() || model_.frames_.is_full() || keys.replays()) [[unlikely]]
    prepare_call(*plan);
  put_plain_in_masks();
  model_.enter(plan->request, *plan->label, plan->first_key->action);
  take_plain_from_masks();
  note_chores();
  if (plan->has_landing_pad) parts_.assists.keep_payloads(*registers, now().depth);
}

void HotModel::tail_call(const Plan* plan) {
  const Charge charge(*this);
  // With no chores, nothing has forgotten the last push or pop, and a sweep would make it matter.
  model_.frames_.start_check(false);
  model_.make_room_for_colour();
  look_up_if_replaying(*plan);
  put_plain_in_masks();
  model_.hand_on(*plan->label, plan->first_key->action);
  take_plain_from_masks();
  note_chores();
}

[[gnu::noinline]] void HotModel::prepare_return(const Plan& plan) {
  const Charge charge(*this);
  model_.frames_.caller();
  look_up_if_replaying(plan);
}

[[gnu::flatten]] void HotModel::return_to_caller(const Plan* plan) {
  if (model_.frames_.is_empty() || keys.replays()) [[unlikely]]
    prepare_return(*plan);
  put_plain_in_masks();
  model_.leave(model_.frames_.latest());
  take_plain_from_masks();
  note_chores();
}

}  // namespace pumpsim::lean
