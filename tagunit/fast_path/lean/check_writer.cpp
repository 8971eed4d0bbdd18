#include "pumpsim/tagunit/fast_path/lean/check_writer.hpp"

namespace pumpsim::lean {
namespace {

constexpr u8 kPlainTag = register_tag::Standing::put(register_tag::kOwn);

/// No routine reads or writes this. The builder remembers it, for as long as what it says holds.
constexpr RegSet kKnownPlainCell = 0;

}  // namespace

void CheckWriter::write_guards() {
  ir_.guard(!ir_.load(plan_.does_chores ? hot_.is_disturbed : hot_.has_chores));
  ir_.assume(hot_.is_disturbed, 0);
  for (const auto& [held, wanted] : label_entries()) {
    if (!plan_.fetches_labels) ir_.guard(ir_.load(*held) == wanted);
  }
  guard_operands();
  if (plan_.label) guard_label();
  plan_.request.size != 0 ? guard_access() : guard_key(*plan_.first_key);
}

ir::Value CheckWriter::write_effects() {
  const u8 op = plan_.shape.op;
  start();
  if (!hot_.keys.replays()) count_lookup();
  ir_.store(now_.has_just_entered, op == label::kCall || op == label::kTailCall ? 1 : 0);
  if (op != Plan::kNoLabel && op != label::kResize) return change_activation();
  if (plan_.request.size != 0) {
    finish_access();
  } else if (hot_.keys.replays()) {
    charge_if<&HotModel::replay>(1, plan_.shape.key);
  }
  op == label::kResize ? resize() : write_register();
  return 0;
}

RegSet CheckWriter::known_plain() { return ir_.load(kKnownPlainCell).known().value_or(0); }
void CheckWriter::set_known_plain(RegSet registers) { ir_.assume(kKnownPlainCell, registers); }

void CheckWriter::guard_operands() {
  const Request& request = plan_.request;
  const u32 key = plan_.shape.key;
  RegSet must_be_plain = 0;
  for (const auto& [r, tag] : {std::pair(request.rs1, key::Rs1::get(key)),
                               {request.rs2, key::Rs2::get(key)},
                               {request.rs3, key::Rs3::get(key)}}) {
    const RegSet bit = reg::bit(r) & ~reg::kFixed;
    if (tag == kPlainTag) {
      must_be_plain |= bit;
      continue;
    }
    Value differs = 0;
    for (unsigned place = 0; place < masks().size(); ++place)
      differs = differs | (ir_.load(*masks()[place]) ^ -(tag >> place & 1));
    ir_.guard(!((differs | ir_.load(hot_.plain)) & bit));
  }
  // The bits that this routine has yet to set are among those that it knows.
  const RegSet unknown = must_be_plain & ~known_plain();
  const Value found = ir_.load_at(Value::of(&hot_.plain), sizeof hot_.plain) & unknown;
  ir_.guard(std::has_single_bit(unknown) ? found : found == unknown);
  set_known_plain(known_plain() | must_be_plain);
}

void CheckWriter::guard_label() {
  const u64 word = *plan_.label;
  const u8 op = plan_.shape.op;
  if (const auto function = label::function_of_tail_call(check_.pc, word)) {
    const Value stays = (check_.next_pc > function->begin) & (check_.next_pc < function->end);
    ir_.guard(op == Plan::kNoLabel ? stays : !stays);
  }
  if (op == Plan::kNoLabel) return;

  const Value depth = ir_.load(now_.depth), watched = ir_.load(now_.watched_depth);
  const Value watch = ir_.load(now_.watch);
  if (op == label::kTailCall || op == label::kReturn) {
    // The unit counts trusted instructions from a return into start-up code or the unwinder.
    const Value is_trusted = op == label::kReturn ? watch >= static_cast<u64>(Watch::unwinder) : 0;
    ir_.guard(depth > watched + is_trusted);
    ir_.guard(!ir_.load(now_.top.received));
  } else {
    ir_.guard((depth ^ watched) | (watch == static_cast<u64>(Watch::exits)));
  }
  if (op == label::kCall) ir_.guard(depth < max_call_depth(now_.colour_bits));
  if (op == label::kResize) guard_resize();
  const Value is_at_base =
      (op == label::kResize ? new_sp_ : ir_.load(now_.sp)) == ir_.load(now_.top.base);
  ir_.guard(key::AtBase::get(plan_.shape.key) != 0 ? is_at_base : !is_at_base);
}

void CheckWriter::guard_resize() {
  const u64 word = *plan_.label, size = label::Size::get(word);
  const Value sp = ir_.load(now_.sp);
  ir_.guard(!(check_.result & (kGranule - 1)));
  new_sp_ = (check_.result - hot_.stack().begin) >> std::countr_zero(kGranule);
  ir_.guard(ir_.load(now_.top.base) - new_sp_ <= Frame::PublicFar::kMax);
  switch (label::Move::get(word)) {
    case label::kNotDown: ir_.guard(new_sp_ >= sp); break;
    case label::kDownBySize: ir_.guard(new_sp_ + size == sp); break;
    case label::kUpBySize: ir_.guard(new_sp_ == sp + size); break;
    default: break;
  }
  if (label::Publishes::get(word) != 0)
    ir_.guard(ir_.load(now_.top.published) | !ir_.load(now_.top.received));
}

void CheckWriter::guard_key(const KnownKey& key) {
  key_ = ir::Value::of(&key);
  if (!hot_.keys.replays()) ir_.guard(ir_.load(key.cached_action) == key.action);
}

CheckWriter::LabelEntries CheckWriter::label_entries() const {
  const u64 line = LabelCache::line_of(check_.pc), halfword = LabelCache::halfword_of(check_.pc);
  LabelEntries entries{{&hot_.labels().listing_for(line).number, line}};
  if (plan_.label) entries.emplace_back(&hot_.labels().entry_for(halfword).number, halfword);
  return entries;
}

void CheckWriter::start() {
  const Value has_chores = ir_.load(hot_.has_chores);
  Value needs_model = has_chores;
  for (const auto& [held, wanted] : label_entries()) {
    needs_model = needs_model | (ir_.load(*held) ^ wanted);
    ir_.assume(*held, wanted);
  }
  charge_if<&HotModel::start>(needs_model, Value::of(&plan_),
                              plan_.request.size != 0 ? check_.address : 0);
  if (!has_chores.known()) ir_.forget(hot_.has_chores);
}

void CheckWriter::count_lookup() {
  if (const KnownKey* key = only_key()) return ir_.add(key->hits, 1);
  ir_.add_at(key_ + offsetof(KnownKey, hits), 1);
}

void CheckWriter::write_register() {
  if (action::WritesRegister::get(plan_.shape.result) == 0) return;
  const RegSet bit = reg::bit(plan_.request.rd);
  const u64 tag = action::Register::get(plan_.shape.result);
  if (tag == kPlainTag) {
    ir_.set_bits(hot_.plain, bit & ~known_plain());
    return set_known_plain(known_plain() | bit);
  }
  ir_.store(hot_.plain, ir_.load(hot_.plain) & ~bit);
  set_known_plain(known_plain() & ~bit);
  for (unsigned place = 0; place < masks().size(); ++place) {
    RegSet& mask = *masks()[place];
    ir_.store(mask, (tag >> place & 1) != 0 ? ir_.load(mask) | bit : ir_.load(mask) & ~bit);
  }
}

/// The model has work only if there are tags to fill.
void CheckWriter::resize() {
  const u64 word = *plan_.label;
  Frame& top = now_.top;
  if (label::Publishes::get(word) != 0) ir_.store(top.published, 1);
  const u8 move = label::Move::get(word);
  const Value grows = move == label::kAnyMove ? new_sp_ < ir_.load(now_.sp)
                      : move == label::kDownBySize && label::Size::get(word) != 0 ? 1
                                                                                  : 0;
  const Value fills =
      grows.select(label::Public::get(word) != label::kNoExtent ? 1 : ir_.load(top.has_called),
                   ir_.load(top.public_far) > ir_.load(top.base) - new_sp_);
  charge_if<&HotModel::move_sp>(fills, Value::of(&plan_), new_sp_);
  ir_.forget(top.public_far);
  ir_.forget_cells(hot_.keys.all().data(), hot_.keys.all().size_bytes());
  ir_.store(now_.sp, new_sp_);
}

ir::Value CheckWriter::change_activation() {
  ir_.settle(hot_.plain);
  switch (plan_.shape.op) {
    case label::kCall: charge_if<&HotModel::call>(1, Value::of(&plan_)); break;
    case label::kTailCall: charge_if<&HotModel::tail_call>(1, Value::of(&plan_)); break;
    default: charge_if<&HotModel::return_to_caller>(1, Value::of(&plan_));
  }
  ir_.forget_cells(&now_, sizeof now_);
  ir_.forget(hot_.plain);
  ir_.forget(hot_.has_chores);
  set_known_plain(0);
  return check_.wants_digest ? ir_.call<&HotModel::digest>(hot_) : 0;
}

}  // namespace pumpsim::lean
