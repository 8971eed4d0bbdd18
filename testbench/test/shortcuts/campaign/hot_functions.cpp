// Frames and calls.

#include "pumpsim/testbench/test/shortcuts/campaign/hot_generator.hpp"

namespace pumpsim {
namespace {

constexpr RegSet kHotArguments = reg::bit(reg::a0) | reg::bit(reg::a1) | reg::bit(reg::a2) |
                                 reg::bit(reg::fa0) | reg::bit(reg::fa0 + 1);
/// t0 to t2, a0 to a5, ft0, ft1 and fa0 to fa2.
constexpr RegSet kHotTemporaries = 0x00001c03'0000fce0;
/// s0 to s3, s11, fs0 and fs11.
constexpr RegSet kHotSaved = 0x08000100'080c0300;
/// Instructions in one call of a function, its callees' included, beyond which it calls no more.
constexpr u64 kCostOfCall = 220;

}  // namespace

void HotGenerator::function(std::string name) {
  code_.begin_function(std::move(name));
  own_ = {.entry = code_.here(),
          .arguments = kHotArguments & random_.next(),
          .results = kHotArguments & reg::kResults & random_.next(),
          .stack_words = random_.pick({0, 0, 0, 1, 2}),
          .takes_pointer = random_.percent(35),
          .recurses = random_.percent(15)};
  if (own_.takes_pointer) own_.arguments |= reg::bit(reg::a0);
  if (own_.recurses) own_.arguments |= reg::bit(kDepth);
  prologue(own_.recurses || random_.percent(functions_.empty() ? 30 : 75), 0);
  if (own_.recurses) recursive_call();
  statements(random_.between(1, own_.recurses ? 2 : 5));
  epilogue();
  if (own_.recurses) own_.cost *= 3;
  functions_.push_back(own_);
}

Assembler::Place HotGenerator::main_function() {
  code_.begin_function("main");
  own_ = {.entry = code_.here()};
  prologue(true, kHotSaved & (random_.next() | random_.next()));
  if (result_.has(Feature::checked_handler)) install_handler();
  live_ &= reg::kCalleeSaved;
  own_.cost = 0;
  const Place top = code_.here();
  for (size_t i = functions_.size(); i-- != 0;) {
    statements(random_.below(3));
    if (functions_[i].callers == 0) call(functions_[i]);
    if (!random_.percent(40)) continue;
    // A second caller, which turns up when the function is hot.
    fold();
    set_flag(true);
    const Place skipped = skip();
    const RegSet live = live_;
    const u64 cost = own_.cost;
    call(functions_[i]);
    fold();
    own_.cost = cost;
    live_ &= live;
    code_.bind(skipped);
  }
  fold();
  load_round(kFlag);
  emit(line::add(kFlag, kFlag, 1));
  emit(line::store(kFlag, reg::gp, hot_layout::kRound));
  emit(line::add(kFlag, kFlag, -rounds_));
  emit(line::branch(Op::blt, kFlag, reg::zero, top));
  leave_frame();
  emit(line::return_via(reg::ra));
  return own_.entry;
}

void HotGenerator::prologue(bool calls, RegSet at_least) {
  frame_ = {.saved = at_least | (calls ? reg::bit(reg::ra) : 0)};
  if (calls || random_.percent(60)) frame_.saved |= kHotSaved & random_.next() & random_.next();
  if (own_.takes_pointer) {
    frame_.pointer = any_of(kHotSaved & ~reg::kFloat);
    frame_.saved |= reg::bit(frame_.pointer);
  }
  frame_.locals = calls ? kOutgoingBytes : 0;
  frame_.object = frame_.locals + 8 * random_.pick({0, 1, 2, 2, 3, 4});
  frame_.saves = frame_.object + 8 * random_.pick({0, 0, 0, 1, 2, 9});
  // Some frames are too large for one cycle of micro-ops, or for one line of a tag cache.
  frame_.bytes = (frame_.saves + 8 * std::popcount(frame_.saved) + 15) / 16 * 16 +
                 random_.pick({0, 0, 0, 0, 16, 160});
  live_ = own_.arguments & ~reg::bit(kDepth);
  writable_ = kHotTemporaries | (frame_.saved & kHotSaved);
  reserved_ = reg::bit(frame_.pointer);
  unfolded_ = live_;
  if (frame_.bytes == 0) return;

  Line allocate = line::add(reg::sp, reg::sp, -frame_.bytes);
  if (const u64 size = frame_.saves - frame_.object; size != 0) {
    result_.add(Feature::public_object);
    allocate.label.push_back(
        {.kind = Kind::alloc,
         .is_public = true,
         .extent = {reg::sp, frame_.object - frame_.bytes, size},
         .object = random_.percent(80) ? Operation::Object::whole : Operation::Object::none});
  }
  const Extent whole{reg::sp, -frame_.bytes, static_cast<u64>(frame_.bytes)};
  emit(line::labelled(allocate, random_.percent(50) ? Operation{Kind::alloc, false, whole}
                                                    : Operation{Kind::resize}));
  reg::for_each(frame_.saved, [&](Reg r) { emit(line::store(r, reg::sp, frame_.slot_of(r))); });
  if (own_.takes_pointer) emit(line::move(frame_.pointer, reg::a0));
  for (i32 local = frame_.locals; local < frame_.object; local += 8)
    emit(line::store(source(), reg::sp, local, random_.percent(85) ? 8 : 4));
  // The rest keep the caller's values, so a callee's saves meet several owners.
  reg::for_each(writable_ & kHotSaved & ~reserved_ & random_.next(), [&](Reg r) {
    emit(line::move(r, source()));
    live_ |= reg::bit(r);
  });
}

void HotGenerator::leave_frame() {
  reg::for_each(frame_.saved, [&](Reg r) {
    if (r == reg::ra || !attacks(3)) return emit(line::load(r, reg::sp, frame_.slot_of(r)));
    emit(line::add(kPointer, reg::sp, frame_.slot_of(r)));
    emit(line::add(kOther, reg::sp, frame_.slot_of(any_of(frame_.saved)) - 8 * random_.below(2)));
    set_flag(true);
    select(kPointer);
    emit(line::load(r, kPointer, 0));
  });
  if (frame_.bytes != 0) {
    const Operation dealloc{Kind::dealloc, false, {reg::sp, 0, static_cast<u64>(frame_.bytes)}};
    emit(line::labelled(line::add(reg::sp, reg::sp, frame_.bytes),
                        random_.percent(50) ? dealloc : Operation{Kind::resize}));
  }
  if (attacks(20)) late_damage();
}

void HotGenerator::epilogue() {
  fold();
  if (random_.percent(25) && tail_call()) return;
  reg::for_each(own_.results & ~live_, [&](Reg r) { emit(line::move(r, source())); });
  leave_frame();
  const Reg link = random_.percent(8) ? kPointer : reg::ra;
  if (link != reg::ra) emit(line::move(link, reg::ra));
  emit(line::return_via(link));
}

bool HotGenerator::tail_call() {
  Function* callee = affordable_callee();
  if (callee == nullptr || callee->stack_words > own_.stack_words) return false;
  result_.add(Feature::tail_call);
  ++callee->callers;
  own_.results = callee->results;
  own_.cost += callee->cost;
  const Operation operation = set_up_call(*callee, Kind::tailcall);
  leave_frame();
  emit(line::labelled(line::jump(reg::zero, callee->entry), operation));
  return true;
}

HotGenerator::Function* HotGenerator::affordable_callee() {
  if (functions_.empty()) return nullptr;
  Function& callee = functions_[random_.below(functions_.size())];
  const u64 limit = own_.recurses ? kCostOfCall / 3 : kCostOfCall;
  return own_.cost + repeats_ * callee.cost < limit ? &callee : nullptr;
}

Operation HotGenerator::set_up_call(const Function& callee, Kind kind) {
  const bool is_call = kind == Kind::call;
  Operation operation{
      .kind = kind, .arguments = callee.arguments, .results = is_call ? callee.results : 0};
  fold();
  // A caller that knows no prototype names more registers.
  if (random_.percent(35)) operation.arguments |= reg::kArguments & random_.next();
  if (is_call && random_.percent(35)) operation.results |= reg::kResults & random_.next();
  if (callee.callers > 1 && attacks(15)) {
    operation.arguments &= random_.next();
    operation.results &= random_.next();
  }
  if (callee.stack_words != 0) {
    result_.add(Feature::stack_arguments);
    for (i32 word = 0; is_call && word < callee.stack_words; ++word)
      emit(line::store(source(), reg::sp, 8 * word));
    operation.forwards_stack_arguments = !is_call && random_.percent(50);
    if (!operation.forwards_stack_arguments)
      operation.stack_arguments.push_back({reg::sp, 0, 8 * static_cast<u64>(callee.stack_words)});
  }
  reg::for_each(callee.arguments & ~live_ & ~reg::bit(kDepth),
                [&](Reg r) { emit(line::move(r, source())); });
  if (callee.recurses && callee.entry != own_.entry) {
    // Late in the run it may go deeper than the frames that are on chip.
    load_round(kDepth);
    emit(line::immediate(Op::andi, kDepth, kDepth, random_.pick({1, 3})));
    if (repeats_ == 1 && random_.percent(30)) {
      load_round(kFlag);
      emit(line::add(kFlag, kFlag, 3 - rounds_));
      emit(line::immediate(Op::sltiu, kFlag, kFlag, 1));
      emit(line::constant(kOther, random_.between(5, 36)));
      select(kDepth);
    }
  }
  if (!callee.takes_pointer) return operation;
  Area area = is_call ? any_area() : Area{reg::gp, hot_layout::kScratch, 8};
  // What it was lent by reference is not its own to lend.
  if (area.base == frame_.pointer) area = {reg::gp, hot_layout::kScratch, 8};
  point_at(reg::a0, area, 8 * random_.below(area.bytes / 8));
  if (random_.percent(40)) {
    // The same call lends another slot, or in an attack what the caller does not have.
    const bool is_attack = attacks(30);
    if (is_attack) {
      point_astray(kOther);
    } else {
      point_at(kOther, area, area.bytes - 8);
    }
    set_flag(is_attack);
    select(reg::a0);
  }
  if (area.base != reg::gp && !area.is_object) operation.stack_arguments.push_back({reg::a0, 0, 8});
  return operation;
}

void HotGenerator::after_call(RegSet results) {
  live_ = (live_ & reg::kCalleeSaved) | results;
  unfolded_ |= results;
}

void HotGenerator::call() {
  if (Function* callee = affordable_callee(); callee != nullptr && frame_.can_call()) call(*callee);
}

void HotGenerator::call(Function& callee) {
  if (++callee.callers > 1) result_.add(Feature::several_callers);
  own_.cost += repeats_ * callee.cost;
  const Operation operation = set_up_call(callee, Kind::call);
  Line jump = line::jump(reg::ra, callee.entry);
  if (random_.percent(20)) {
    emit(line::address_high(kPointer, callee.entry));
    jump = line::jump_via(reg::ra, kPointer, callee.entry);
  }
  emit(line::labelled(jump, operation));
  after_call(callee.results);
}

/// One instruction calls two functions, or in an attack a function and then what is none.
void HotGenerator::indirect_call() {
  const Function* first = affordable_callee();
  const Function* second = affordable_callee();
  if (first == nullptr || second == nullptr || !frame_.can_call()) return;
  result_.add(Feature::indirect_call);
  const Function both{.arguments = first->arguments | second->arguments,
                      .results = first->results & second->results,
                      .stack_words = std::max(first->stack_words, second->stack_words),
                      .takes_pointer = first->takes_pointer || second->takes_pointer,
                      .recurses = first->recurses || second->recurses};
  own_.cost += repeats_ * first->cost;
  const Operation operation = set_up_call(both, Kind::call);
  const bool is_attack = attacks(20);
  load_address(kPointer, first->entry);
  load_address(kOther, second->entry);
  if (is_attack) {
    emit(random_.percent(70) ? line::add(kOther, kOther, random_.pick({4, 8, 12}))
                             : line::add(kOther, reg::gp, hot_layout::kScratch));
  }
  set_flag(is_attack);
  select(kPointer);
  emit(line::labelled(line::immediate(Op::jalr, reg::ra, kPointer, 0), operation));
  after_call(both.results);
}

void HotGenerator::recursive_call() {
  result_.add(Feature::recursion);
  fold();
  const Place bottom = code_.new_place();
  const RegSet live = live_;
  emit(line::branch(Op::bge, reg::zero, kDepth, bottom));
  emit(line::add(kDepth, kDepth, -1));
  emit(line::labelled(line::jump(reg::ra, own_.entry), set_up_call(own_, Kind::call)));
  after_call({});
  live_ &= live;
  code_.bind(bottom);
}

/// As alloca does. An attack asks for part of a granule, for too much, or for less than nothing.
void HotGenerator::variable_frame() {
  if (frame_.base != reg::sp) return;
  const Reg base = reserve();
  if (base == reg::zero) return;
  result_.add(Feature::variable_frame);
  emit(line::move(base, reg::sp));
  frame_.base = base;
  load_round(kPointer);
  emit(line::immediate(Op::andi, kPointer, kPointer, random_.pick({1, 7, 16, 24})));
  emit(line::add(kPointer, kPointer, 2));
  emit(line::immediate(Op::slli, kPointer, kPointer, 4));
  if (attacks(50)) {
    const i64 most = hot_layout::kStack.size() - 16 * random_.below(24);
    load_constant(kOther, random_.pick<i64>({0, 36, 41, -16, -256, most, most, 0x8000}));
    set_flag(true);
    select(kPointer);
  }
  emit(line::labelled(line::registers(Op::sub, reg::sp, reg::sp, kPointer),
                      {Kind::resize, random_.percent(30)}));
  if (random_.percent(40)) call();
  emit(line::store(source(), reg::sp, kOutgoingBytes));
  nested(random_.below(3));
  emit(line::load(destination(), reg::sp, kOutgoingBytes));
  emit(line::labelled(line::move(reg::sp, base), {Kind::resize}));
  frame_.base = reg::sp;
  release(base);
}

/// Calls a few lines that in some rounds leave for a landing pad, as a throw does.
void HotGenerator::unwind() {
  if (!frame_.can_call() || !random_.percent(40)) return;
  result_.add(Feature::unwind);
  fold();
  const Place thrower = code_.new_place();
  const Place pad = code_.new_place();
  emit(line::labelled(line::jump(reg::ra, thrower), {.kind = Kind::call, .landing_pad = pad}));
  emit(line::jump(reg::zero, pad));
  code_.bind(thrower);
  emit(line::resize(-16, random_.percent(50)));
  emit(line::store(reg::gp, reg::sp, 8));
  set_flag(false);
  const Place returns = skip();
  load_address(kPointer, pad);
  emit(line::labelled(line::add(reg::sp, reg::sp, 16), {Kind::unwind_sp}));
  emit(line::labelled(line::immediate(Op::jalr, reg::zero, kPointer, 0), {Kind::unwind}));
  code_.bind(returns);
  emit(line::resize(16));
  emit(line::return_via(reg::ra));
  code_.bind(pad);
  after_call({});
}

}  // namespace pumpsim
