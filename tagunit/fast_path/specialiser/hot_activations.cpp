#include "pumpsim/tagunit/fast_path/specialiser/hot_activations.hpp"

#include "pumpsim/tagunit/fast_path/specialiser/symbolic_tag.hpp"

namespace pumpsim {

HotActivations::HotActivations(const std::vector<EngineAccess>& parts, FrameShapes& shapes)
    : parts_(parts), shapes_(shapes), records_(1), top_(records_.data()) {
  read_back(Reach::all);
}

void HotActivations::write_changes() {
  const size_t depth = top_ - records_.data();
  size_t lowest = depth + 1;
  while (records_[lowest - 1].is_changed) records_[--lowest].is_changed = false;
  for (size_t part = 0; part < parts_.size(); ++part) {
    std::vector<Sequencer::Activation>& activations = parts_[part].sequencer().activations();
    if (lowest <= depth) {
      activations.resize(depth + 1);
      parts_[part].sequencer().offers().end_call(lowest + 1);
    }
    for (size_t at = lowest; at <= depth; ++at) {
      const Record& record = records_[at];
      Sequencer::Activation& own = activations[at];
      own.entry_sp = record.entry_sp;
      own.called_from = record.called_from;
      own.pointers = {record.gp, record.tp};
      own.written = record.written;
      own.written_below = record.written_below;
      own.results = record.results;
      own.has_called = record.has_called;
      own.pc_tag = record.pc_tags[part];
      own.open_handlers = activations[at - 1].open_handlers;
      shapes_.give_shape(record.shape, own);
      if (at == depth || !record.has_pad) continue;
      const Pad& pad = pads_[at * parts_.size() + part];
      parts_[part].engine().offer_landing_pad(at, pad.pc, pad.record);
    }
    activations.back().written |= written_;
  }
  written_ = 0;
}

/// An unwind looks at no register of the record that the call itself changes.
void HotActivations::offer_pad(u64 pc, const RegisterFile* registers) {
  const size_t first = (top_ - records_.data()) * parts_.size();
  if (pads_.size() < first + parts_.size()) pads_.resize(first + parts_.size());
  for (size_t part = 0; part < parts_.size(); ++part) {
    Pad& pad = pads_[first + part];
    pad.pc = pc;
    pad.record.registers = *registers;
    std::ranges::copy(parts_[part].registers(), pad.record.notes.begin());
  }
}

void HotActivations::read(size_t depth) {
  Record& record = records_[depth];
  record.is_changed = false;
  record.shape = shapes_.shape_of(parts_, depth);
  if (record.shape == FrameShapes::kRare) return;
  lowest_read_ = std::min(lowest_read_, depth);
  const Sequencer::Activation& own = parts_.front().sequencer().activations()[depth];
  record.has_called = own.has_called;
  record.entry_sp = own.entry_sp;
  record.called_from = own.called_from;
  std::tie(record.gp, record.tp) = own.pointers;
  record.written = own.written;
  record.written_below = own.written_below;
  record.results = own.results;
  for (size_t part = 0; part < parts_.size(); ++part)
    record.pc_tags[part] = parts_[part].sequencer().activations()[depth].pc_tag;
}

void HotActivations::read_back(Reach reach) {
  const Sequencer& sequencer = parts_.front().sequencer();
  if (reach == Reach::written) {
    top_->written = sequencer.current().written;
    return;
  }
  const size_t before = top_ - records_.data(), depth = sequencer.depth();
  if (depth + 1 >= records_.size())
    records_.resize(std::max(std::min(2 * depth + 2, kMaxCallDepth), depth + 1));
  if (reach == Reach::all) {
    for (size_t at = std::exchange(lowest_read_, depth); at < depth; ++at)
      records_[at].shape = FrameShapes::kRare;
  }
  if (depth > before) read(depth - 1);
  read(depth);
  top_ = &records_[depth];
  last_ = &records_.back();
}

u64 HotActivations::head_of(u32 shape, bool has_called, bool has_pad) {
  static_assert(offsetof(Record, has_called) == 4 && offsetof(Record, is_changed) == 5 &&
                offsetof(Record, has_pad) == 6);
  return shape | u64{has_called} << 32 | u64{1} << 40 | u64{has_pad} << 48;
}

ir::Value HotActivations::written_by_top(ir::Builder& builder) const {
  return builder.load_at(builder.load(top_) + offsetof(Record, written), 8) |
         builder.load(written_);
}

void HotActivations::emit_guards(ir::Builder& builder, const SymbolicCheck& check,
                                 const CheckPlan& plan) const {
  const FrameGuard& frame = *plan.shape.frame;
  const Value top = builder.load(top_);
  const auto field = [&](size_t offset, u8 size = 8) {
    return builder.load_at(top + offset, size);
  };
  builder.guard(field(offsetof(Record, shape), 4) == frame.shape);
  builder.guard(check.read(builder, reg::sp) + frame.entry_sp == field(offsetof(Record, entry_sp)));
  if (frame.has_called)
    builder.guard(field(offsetof(Record, has_called), 1) == (*frame.has_called ? 1 : 0));
  if (frame.clearable != 0)
    builder.guard((written_by_top(builder) & frame.clearable) == frame.written);

  if (plan.ends_in(Operation::Kind::return_)) {
    builder.guard(field(offsetof(Record, results)) == frame.results);
    builder.guard(field(offsetof(Record, gp)) == check.read(builder, reg::gp));
    builder.guard(field(offsetof(Record, tp)) == check.read(builder, reg::tp));
    builder.guard(field(offsetof(Record, shape) - sizeof(Record), 4) != FrameShapes::kRare);
  } else if (plan.label != nullptr && plan.label->back().transfers_control()) {
    if (plan.ends_in(Operation::Kind::call)) builder.guard(top != builder.load(last_));
    const std::vector<u64>& unwinder = parts_.front().program().unwinder;
    if (!unwinder.empty() && !check.next_pc.known())
      builder.guard(!check.next_pc.is_in({unwinder.front(), unwinder.back() + 1}));
  }
}

void HotActivations::emit_effects(ir::Builder& builder, const SymbolicCheck& check,
                                  const CheckPlan& plan) {
  builder.set_bits(written_, reg::bit(plan.destination()));
  if (plan.label == nullptr) return;
  if (plan.ends_in(Operation::Kind::call)) return emit_call(builder, check, plan);
  if (plan.ends_in(Operation::Kind::tailcall)) return emit_tail_call(builder, plan);
  if (plan.ends_in(Operation::Kind::return_)) return emit_return(builder, plan);
  builder.store_at(builder.load(top_) + offsetof(Record, shape), 4, plan.next_shape);
  builder.store_at(builder.load(top_) + offsetof(Record, is_changed), 1, 1);
}

void HotActivations::emit_call(ir::Builder& builder, const SymbolicCheck& check,
                               const CheckPlan& plan) {
  const Operation& call = plan.label->back();
  const Value caller = builder.load(top_), callee = caller + sizeof(Record);
  builder.store_at(caller + offsetof(Record, written), 8, written_by_top(builder));
  builder.store_at(caller, 8, head_of(plan.callers_shape, true, call.landing_pad != 0));
  if (call.landing_pad != 0)
    builder.call<&HotActivations::offer_pad>(*this, call.landing_pad, Value::of(check.registers));
  for (size_t part = 0; part < parts_.size(); ++part) {
    SymbolicTag::load(builder, parts_[part].pc(), parts_[part].most_fields())
        .store_at(builder, caller + offsetof(Record, pc_tags) + part * sizeof(Tag), nullptr);
  }
  const auto set = [&](size_t offset, Value value) { builder.store_at(callee + offset, 8, value); };
  set(0, head_of(plan.next_shape, false));
  set(offsetof(Record, entry_sp), check.read(builder, reg::sp));
  set(offsetof(Record, called_from), check.pc);
  set(offsetof(Record, gp), check.read(builder, reg::gp));
  set(offsetof(Record, tp), check.read(builder, reg::tp));
  set(offsetof(Record, written), 0);
  set(offsetof(Record, written_below), 0);
  set(offsetof(Record, results), call.results);
  builder.store(top_, callee);
  builder.store(written_, call.arguments | reg::bit(plan.destination()));
}

void HotActivations::emit_tail_call(ir::Builder& builder, const CheckPlan& plan) {
  const Value top = builder.load(top_), below = top + offsetof(Record, written_below);
  builder.store_at(below, 8, builder.load_at(below, 8) | written_by_top(builder));
  builder.store_at(top, 8, head_of(plan.next_shape, false));
  builder.store_at(top + offsetof(Record, written), 8, 0);
  builder.store(written_, plan.label->back().arguments | reg::bit(reg::ra));
}

void HotActivations::emit_return(ir::Builder& builder, const CheckPlan& plan) {
  const Value callee = builder.load(top_), caller = callee - sizeof(Record);
  const auto below = [&](Value record) { return record + offsetof(Record, written_below); };
  builder.store_at(below(caller), 8,
                   builder.load_at(below(caller), 8) | builder.load_at(below(callee), 8) |
                       written_by_top(builder));
  builder.store_at(caller + offsetof(Record, is_changed), 1, 1);
  builder.store(top_, caller);
  builder.store(written_, plan.shape.frame->results);
}

}  // namespace pumpsim
