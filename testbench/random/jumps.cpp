// setjmp, longjmp and landing pads. A jump abandons the functions that it skips, half written.
// The function that it lands in goes on at its frontier.

#include "pumpsim/testbench/random/generator.hpp"
#include "pumpsim/testbench/random/lines.hpp"

namespace pumpsim {
namespace {

using Kind = Operation::Kind;

constexpr RegSet kBufferArgument = reg::bit(reg::a0);

Line jump_to_next_line(u64 here) { return line::jump(reg::zero, here + 4); }

}  // namespace

bool Generator::non_local_statement() {
  if (uses_.traps && random_.percent(10)) {
    if (random_.percent(15)) install_handler();
    trap_statement();
    return true;
  }
  if (!uses_.jumps) return false;
  const FilledBuffer* open = choose_filled(true);
  if (open != nullptr && random_.percent(targets_[open->target].function == function_ ? 6 : 25)) {
    jump_honestly(*open);
  } else if (plan().makes_calls && !winding_down() && random_.percent(open != nullptr ? 8 : 35)) {
    random_.percent(70) ? set_jump() : call_with_landing_pad();
  } else if (!filled_.empty() && random_.percent(5)) {
    reuse_buffer();
  } else {
    return false;
  }
  return true;
}

bool Generator::is_open(const FilledBuffer& filled) const {
  const JumpTarget& target = targets_[filled.target];
  const SparseMemory& memory = bench_.machine().memory;
  for (size_t i = 0; i < filled.words.size(); ++i) {
    if (memory.load(filled.address + 8 * i, 8) != filled.words[i]) return false;
  }
  const bool has_ended =
      target.pending_at && (target.function == function_ || target.landings != 0 ||
                            bench_.frontier(target.function) != target.pending_at);
  return !filled.is_given_up && !has_ended && bench_.is_live(target.activation) &&
         address_of(filled.buffer) == filled.address;
}

const FilledBuffer* Generator::choose_filled(bool open) {
  const size_t first = filled_.empty() ? 0 : random_.below(filled_.size());
  for (size_t i = 0; i < filled_.size(); ++i) {
    const FilledBuffer& candidate = filled_[(first + i) % filled_.size()];
    if (is_open(candidate) == open) return &candidate;
  }
  return nullptr;
}

u64 Generator::address_of(JumpBuffer buffer) const {
  const u64 global = layout::kGlobals + buffer.global;
  return buffer.is_on_stack ? bench_.machine().memory.load(global, 8) : global;
}

Line Generator::address_of(Reg rd, JumpBuffer buffer) {
  return buffer.is_on_stack ? line::load(rd, reg::gp, buffer.global)
                            : line::add(rd, reg::gp, buffer.global);
}

JumpBuffer Generator::global_buffer() {
  const i32 index = random_.below(JumpBuffer::kGlobalCount);
  return {JumpBuffer::kFirstGlobal + index * JumpBuffer::kBytes};
}

JumpBuffer Generator::new_buffer() {
  if (!plan().jump_buffer || random_.percent(20)) return global_buffer();
  const i32 pointer = JumpBuffer::kFirstPointer + 8 * random_.below(JumpBuffer::kGlobalCount);
  write(address_of(reg::a0, Place{.offset = *plan().jump_buffer}));
  write(line::commented(line::store(reg::a0, reg::gp, pointer), "share a jump buffer"));
  return {pointer, true};
}

void Generator::note_filled(JumpBuffer buffer) {
  FilledBuffer& filled =
      filled_.emplace_back(FilledBuffer{buffer, targets_.size() - 1, address_of(buffer)});
  for (size_t i = 0; i < filled.words.size(); ++i)
    filled.words[i] = bench_.machine().memory.load(filled.address + 8 * i, 8);
}

/// At a0. The place and sp are no secret, so their stores are plain ones.
void Generator::fill_buffer(Reg place) {
  write(line::store(place, reg::a0, 8 * JumpBuffer::kPlaceWord));
  write(line::store(reg::sp, reg::a0, 8 * JumpBuffer::kSpWord));
  for (size_t word = JumpBuffer::kFirstSavedWord; word < JumpBuffer::kRegisters.size(); ++word)
    write(line::save(JumpBuffer::kRegisters[word], reg::a0, 8 * word));
}

/// Returns the jump that a landing takes.
u64 Generator::write_setjmp(JumpBuffer buffer) {
  write(line::commented(address_of(reg::a0, buffer), "setjmp"));
  const u64 skip = begin_inline_call({.kind = Kind::call,
                                      .arguments = kBufferArgument,
                                      .results = kBufferArgument,
                                      .offers_return = true});
  fill_buffer(reg::ra);
  write(line::constant(reg::a0, 0));
  end_inline_call(skip);
  return write_landing_test();
}

/// Goes on if a0 is 0. Returns the jump that is taken otherwise.
u64 Generator::write_landing_test() {
  write(line::branch(Op::beq, reg::a0, reg::zero, bench_.here() + 8));
  const u64 onward = bench_.here();
  write(jump_to_next_line(onward));
  return onward;
}

/// As memcpy may, it sometimes copies a word in pieces.
void Generator::copy_buffer(Reg from, Reg to, bool may_split) {
  const i64 in_pieces =
      may_split && random_.percent(40) ? 8 * random_.below(JumpBuffer::kRegisters.size()) : -1;
  for (i64 word = 0; word < JumpBuffer::kBytes; word += 8) {
    const unsigned size = word == in_pieces ? random_.pick({1, 1, 2, 4}) : 8;
    for (i64 offset = word; offset < word + 8; offset += size) {
      const Line load = line::load(pool::kScratch, from, offset, size, random_.percent(50));
      write(offset == 0 ? line::commented(load, "copy a jump buffer") : load);
      write(line::store(pool::kScratch, to, offset, size));
    }
  }
}

void Generator::set_jump() {
  FunctionPlan& own = plan();
  const JumpBuffer buffer = new_buffer();
  // A second round replaces the offer of the first, whose buffer lives on as a copy.
  const JumpBuffer copy = global_buffer();
  const bool repeats =
      (own.saved & reg::bit(reg::s1)) != 0 && copy != buffer && random_.percent(15);
  if (repeats) write(line::constant(reg::s1, 2));
  const u64 top = bench_.here();
  const u64 onward = write_setjmp(buffer);
  if (repeats) {
    write(line::add(reg::s1, reg::s1, -1));
    const u64 leave = bench_.here();
    write(line::branch(Op::beq, reg::s1, reg::zero, leave));
    write(address_of(reg::a0, buffer));
    write(address_of(reg::a1, copy));
    copy_buffer(reg::a0, reg::a1);
    write(line::jump(reg::zero, top));
    bench_.retarget(leave, bench_.here());
  }
  own.live &= reg::kCalleeSaved;
  // An inner activation would fill the buffer again.
  own.recursed = true;
  if (!bench_.catch_up()) return;
  targets_.push_back({function_, bench_.activation(), plans_.size(), own.live, onward});
  note_filled(buffer);
  if (repeats) note_filled(copy);
  if (random_.percent(60)) call();
}

/// The buffer stands in for the unwinder's tables, and for what it finds in the skipped frames.
void Generator::call_with_landing_pad() {
  FunctionPlan& own = plan();
  const JumpBuffer buffer = new_buffer();
  write(line::jump(reg::zero, bench_.here() + 8));
  const u64 pad = bench_.here();
  write(line::commented(jump_to_next_line(pad), "a landing pad"));
  write(address_of(reg::a0, buffer));
  write_address(pool::kScratch, pad);
  fill_buffer(pool::kScratch);
  own.live &= ~reg::bit(reg::a0);
  own.recursed = true;
  if (!bench_.catch_up()) return;
  targets_.push_back(
      {function_, bench_.activation(), plans_.size(), own.live & reg::kCalleeSaved, pad});
  note_filled(buffer);
  landing_pad_ = pad;
  call();
  const bool has_called = std::exchange(landing_pad_, 0) == 0;
  targets_.back().pending_at = has_called ? bench_.here() : 0;
}

void Generator::write_address(Reg rd, u64 target) {
  write(line::address_high(rd, target));
  write(line::referring(line::add(rd, rd, 0), target, Line::Reference::low));
}

void Generator::write_longjmp(JumpBuffer buffer, const Longjmp& how) {
  write(line::commented(address_of(reg::a0, buffer), "longjmp"));
  const bool copies = random_.percent(20);
  if (copies && random_.percent(50)) {
    write(address_of(reg::a1, JumpBuffer{}));
    copy_buffer(reg::a0, reg::a1);
    write(line::move(reg::a0, reg::a1));
    buffer = {};
  }
  write(line::constant(reg::a1, how.result));
  if (how.calls) {
    write(line::labelled(line::jump(reg::ra, bench_.here() + 4),
                         {.kind = Kind::call, .arguments = kBufferArgument | reg::bit(reg::a1)}));
  }
  std::array order = {0, 2, 3, 4, 5, 1};
  if (copies && buffer != JumpBuffer{}) {
    // What memcpy is given is public. A compiler's own copy is by whole words.
    const bool is_public = random_.percent(50);
    write(line::resize(-JumpBuffer::kBytes, is_public));
    copy_buffer(reg::a0, reg::sp, is_public);
    write(line::move(reg::a0, reg::sp));
  } else if (random_.percent(50)) {
    // The buffer is above the new sp, so a handler's frame cannot reach it.
    std::swap(order.back(), order[random_.below(order.size())]);
  }
  for (const i64 word : order) {
    const Reg r = JumpBuffer::kRegisters[word];
    if (r == how.not_restored) continue;
    const bool is_indirect = r == reg::sp && random_.percent(30);
    Line restore = line::load(is_indirect ? pool::kScratch : r, reg::a0, 8 * word);
    if (is_indirect) write(std::exchange(restore, line::move(r, pool::kScratch)));
    write(r == reg::sp ? line::labelled(restore, {Kind::unwind_sp}) : restore);
    if (r == reg::sp && how.may_trap) maybe_trap(50);
  }
  write(line::move(reg::a0, reg::a1));
  if (how.before_jump) write(*how.before_jump);
  write(line::labelled(
      line::immediate(Op::jalr, how.link, reg::ra, 0),
      {.kind = how.kind, .is_conditional = how.kind == Kind::unwind && random_.percent(30)}));
}

Generator::Longjmp Generator::longjmp_to(const JumpTarget& target) {
  return {.result = target.landings + 1,
          .calls = target.function == function_ || random_.percent(50)};
}

/// Turns to the target's function, and writes what it does after the jump that was just written.
void Generator::land(JumpTarget& target) {
  // One that ended by a tail call would make the jump again if it were called again.
  for (FunctionPlan& skipped : std::span(plans_).subspan(target.first_callee)) {
    if (skipped.stage == FunctionPlan::Stage::finished) skipped.steps = ~u64{0};
  }
  function_ = target.function;
  bench_.turn_to(function_);
  bench_.retarget(target.onward, bench_.here());
  write(line::commented(line::add(reg::a0, reg::a0, -1), "after a jump"));
  target.onward = write_landing_test();
  ++target.landings;
  if (target.pending_at) write(line::output(reg::a1));
  FunctionPlan& own = plan();
  own.live &= target.live;
  own.checks_due = random_.between(1, 4);
}

void Generator::jump_honestly(const FilledBuffer& filled) {
  JumpTarget& target = targets_[filled.target];
  Longjmp how = longjmp_to(target);
  how.may_trap = true;
  write_longjmp(filled.buffer, how);
  land(target);
}

/// A store, an atomic or the host puts plain data over a stale save, whole or in part.
void Generator::reuse_buffer() {
  FilledBuffer& filled = filled_[random_.below(filled_.size())];
  const JumpTarget& target = targets_[filled.target];
  // A later call of this function could otherwise spoil a buffer that is in use.
  if (target.activation != bench_.activation() || address_of(filled.buffer) != filled.address)
    return;
  for (FilledBuffer& other : filled_) other.is_given_up |= other.address == filled.address;
  const i64 word = 8 * random_.below(filled.words.size());
  const unsigned size = 1U << random_.below(4);
  const i64 offset = word + size * random_.below(8 / size);
  const Reg rd = destination(false);
  const bool by_host = random_.percent(20);
  if (by_host) {
    const JumpBuffer buffer = filled.buffer;
    const i64 start = buffer.is_on_stack ? *plan().jump_buffer : buffer.global;
    host_call(buffer.is_on_stack ? reg::sp : reg::gp, start + offset, true);
  }
  const auto overwrite = [&] {
    const Reg value = live_register(false);
    if (size < 4 || random_.percent(50))
      return write_honest(
          line::commented(line::store(value, pool::kScratch, offset, size), "reuse a jump buffer"));
    const Op op = size == 4 ? Op::amoadd_w : Op::amoadd_d;
    return write_honest(line::add(reg::a1, pool::kScratch, offset)) &&
           write_honest(line::registers(op, rd, reg::a1, value));
  };
  if (write_honest(address_of(pool::kScratch, filled.buffer)) && (by_host || overwrite()) &&
      write_honest(random_.percent(50) ? line::load(rd, pool::kScratch, word)
                                       : line::load(rd, pool::kScratch, offset, size)))
    write_honest(line::output(rd));
}

}  // namespace pumpsim
