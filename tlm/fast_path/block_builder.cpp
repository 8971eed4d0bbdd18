#include "pumpsim/tlm/fast_path/block_builder.hpp"

#include "pumpsim/tlm/fast_path/symbolic_ops.hpp"

namespace pumpsim {
namespace {

/// A block ends early rather than grow past this.
constexpr size_t kMostNodesInBlock = 4000;

}  // namespace

BlockBuilder::BlockBuilder(FastCore& core, BlockCalls& calls, CodeBlock& block)
    : core_(core), calls_(calls), block_(block), cycles_(core.result_.cycles) {}

void BlockBuilder::build(FastCore& core, BlockCalls& calls, CodeBlock& block, unsigned variant) {
  BlockBuilder builder(core, calls, block);
  ir::Builder& ir = builder.ir_;
  builder.start(block.items.front(), variant);
  for (Item& item : block.items) {
    const SymbolicCheck check = builder.emit(item, &item == &block.items.front() ? variant : 0);
    if (&item == &block.items.back() || ir.node_count() > kMostNodesInBlock)
      return builder.finish(item, check, variant == 0 ? block.items[0].pc : ir::Routine::kNoKey);
    if (!std::exchange(builder.may_have_stalled_, false)) continue;
    builder.leave_if_fails(item, Leaving::retired);
    ir.guard(!ir.load(calls.must_leave));
  }
}

u64 BlockBuilder::further_cycles(const Instruction& instruction) const {
  return is_common_op(instruction.op) ? 0 : core_.pipeline_.latency(instruction);
}

void BlockBuilder::start(const Item& first, unsigned variant) {
  block_.most_cycles = PipelineEstimate::kMispredictCycles;
  for (const Item& item : block_.items) block_.most_cycles += 2 + further_cycles(item.instruction);
  leave_if_fails(first, variant == 0 ? Leaving::cannot_start : Leaving::must_wait);
  ir_.guard(ir_.load(cycles_) + block_.most_cycles < ir_.load(core_.fast_path_.blocks_until));
  ir_.forget(cycles_);
  if (core_.publishing_) ir_.guard(ir_.load(calls_.next_brief) <= ir_.load(calls_.last_room));
}

SymbolicCheck BlockBuilder::emit(Item& item, unsigned variant) {
  leave_if_fails(item, Leaving::must_wait);
  fetch(item);
  leave_if_fails(item, Leaving::code_differs);
  compare_code(item);

  leave_if_fails(item, Leaving::guard_failed);
  const SymbolicCheck check = plan(item);
  guard_outside(check, item.is_specialised);
  if (item.is_specialised) calls_.specialiser()->emit_guards(ir_, check, variant);
  if (item.instruction.op_class == OpClass::store) guard_own_code(check);

  leave_if_fails(item, Leaving::check_threw);
  issue(item, check);
  Value digest = 0;
  if (core_.config().tag_unit)
    digest = item.is_specialised ? take_effects(item, check) : send_check(item, check);
  start_retiring(check, digest);
  leave_if_fails(item, Leaving::access);
  retire(item.instruction, item.instruction.access_size != 0 ? access(item, check) : check.result);
  return check;
}

void BlockBuilder::finish(const Item& last, const SymbolicCheck& check, u64 key) {
  const Instruction& instruction = last.instruction;
  ir_.store(core_.result_.last.pc, last.pc);
  if (!predicts_last(last)) {
    block_.routine = ir_.finish(key, check.next_pc);
    return;
  }
  const u64 target = last.pc + instruction.imm;
  ir_.jump_if(symbolic::is_taken(instruction, check.read(ir_, instruction.rs1),
                                 check.read(ir_, instruction.rs2)),
              [&] {
                predict_branch(last, true);
                return target;
              });
  predict_branch(last, false);
  block_.routine = ir_.finish(key, last.pc + instruction.length);
}

void BlockBuilder::note_possible_stall() {
  ir_.forget(calls_.must_leave);
  may_have_stalled_ = true;
}

SymbolicCheck BlockBuilder::plan(const Item& item) {
  const Instruction& instruction = item.instruction;
  SymbolicCheck check{item.pc, &instruction,  &core_.hart_.registers, 0, 0,
                      0,       &calls_.clock, core_.publishing_};
  const Value a = check.read(ir_, instruction.rs1), b = check.read(ir_, instruction.rs2);
  check.next_pc = symbolic::next_pc_of(instruction, item.pc, a, b);
  // Then a write to a floating-point register changes no CSR.
  if (opcode_of(instruction.op).needs_fp_unit()) ir_.guard(ir_.load(calls_.fp_is_dirty));
  if (instruction.access_size != 0) {
    check.address = a + static_cast<i64>(instruction.imm);
  } else if (const auto result = symbolic::result_of(instruction, item.pc, a, b)) {
    check.result = instruction.rd != reg::zero ? *result : 0;
  } else if (instruction.op_class != OpClass::branch) {
    ir_.guard(ir_.call<&BlockCalls::plan>(calls_, Value::of(&item)));
    ir_.forget_cells(&calls_.planned, sizeof calls_.planned);
    check.result = ir_.load(calls_.planned.rd_value);
  }
  return check;
}

void BlockBuilder::guard_outside(const SymbolicCheck& check, bool is_specialised) {
  const Instruction& instruction = *check.instruction;
  const auto guard_misses = [&](Range bytes) {
    const u64 reach = instruction.access_size - 1;
    if (instruction.access_size != 0 && !bytes.empty())
      ir_.guard(check.address - (bytes.begin - reach) >= bytes.size() + reach);
  };
  const HostInterface::Watch& watch = core_.host_.watch();
  if (instruction.op_class == OpClass::store)
    guard_misses({watch.address, watch.address + watch.size});
  // Two guards will do: for the devices below the code, and for those above it.
  std::array<Range, 2> devices = {{{~u64{0}, 0}, {~u64{0}, 0}}};
  for (const Range device : core_.config().devices) {
    Range& side = devices[device.begin < check.pc ? 0 : 1];
    side = {std::min(side.begin, device.begin), std::max(side.end, device.end)};
  }
  std::ranges::for_each(devices, guard_misses);
  const CoreObserver* observer = core_.config().observer;
  if (is_specialised && instruction.rd == reg::sp && observer != nullptr)
    ir_.guard(check.result.is_in(observer->usual_sp()));
}

void BlockBuilder::issue(const Item& item, const SymbolicCheck& check) {
  const Instruction& instruction = item.instruction;
  RegSet& late_result = core_.pipeline_.late_result_;
  if (const auto late = ir_.load(late_result).known()) {
    ir_.add(cycles_, (*late & instruction.reads()) != 0 ? 1 : 0);
  } else {
    ir_.call_if<&BlockCalls::wait_for_result>(ir_.load(late_result), 0, calls_, Value::of(&item));
    ir_.assume(late_result, 0);
  }
  ir_.add(cycles_, 1 + further_cycles(instruction));
  const bool is_late = instruction.op_class == OpClass::load ||
                       instruction.op_class == OpClass::multiply || !is_common_op(instruction.op);
  ir_.store(late_result, is_late ? PipelineEstimate::result_in(instruction.rd) : 0);
  if (instruction.op_class == OpClass::jump) return predict_jump(item, check);
  if (instruction.op_class == OpClass::branch && !predicts_last(item))
    ir_.call<&BlockCalls::redirect>(calls_, Value::of(&item), check.next_pc);
}

bool BlockBuilder::predicts_last(const Item& item) const {
  const Instruction& instruction = item.instruction;
  return instruction.op_class == OpClass::branch && instruction.imm != instruction.length &&
         (!core_.config().tag_unit ||
          (item.is_specialised && !calls_.must_model_verdict(instruction)));
}

ir::Value BlockBuilder::take_effects(const Item& item, const SymbolicCheck& check) {
  u64& owed = calls_.clock.owed_ticks;
  ir_.assume(owed, 0);
  const Value digest = calls_.specialiser()->emit_effects(ir_, check);
  if (!ir_.load(owed).known()) {
    ir_.call_if<&BlockCalls::stall>(ir_.load(owed), 0, calls_, Value::of(&item));
    note_possible_stall();
    if (check.may_write_memory) compared_until_ = 0;
  }
  if (calls_.must_model_verdict(item.instruction)) {
    ir_.settle(cycles_);
    ir_.call<&BlockCalls::wait_for_verdict>(calls_, Value::of(&item), check.address);
    note_possible_stall();
  }
  return digest;
}

ir::Value BlockBuilder::send_check(Item& item, const SymbolicCheck& check) {
  ir_.settle_all();
  const Value place = item.instruction.access_size != 0 ? check.address : check.next_pc;
  const Value is_allowed =
      ir_.call<&BlockCalls::check>(calls_, Value::of(&item), place, check.result);
  const RegSet late_result = ir_.load(core_.pipeline_.late_result_).known().value_or(0);
  ir_.forget_all_cells();
  ir_.assume(core_.pipeline_.late_result_, late_result);
  note_possible_stall();
  compared_until_ = 0;  // The tag unit may zero memory.
  leave_if_fails(item, Leaving::denied);
  ir_.guard(is_allowed);
  return ir_.load(calls_.digest);
}

ir::Value BlockBuilder::access(Item& item, const SymbolicCheck& check) {
  const Instruction& instruction = item.instruction;
  const u8 size = instruction.access_size;
  const bool stores = instruction.op_class == OpClass::store;
  const Value entry = (check.address & (DirectMemory::kBlocks - 1) * kEntryBytes) +
                      Value::of(core_.fast_path_.data.entries());
  // A misaligned address keeps low bits that no block's has.
  const Value wanted = check.address & ~(kEntryBytes - size);
  const Value to_host = ir_.load_at(entry + offsetof(Entry, to_host), 8);
  const Value is_slow =
      wanted !=
      ir_.load_at(entry + (stores ? offsetof(Entry, writable) : offsetof(Entry, readable)), 8);
  const u64 timing = BlockCalls::timing(ir_.unsettled(cycles_), block_.most_cycles);
  const Value offset =
      stores ? ir_.call_if<&BlockCalls::store>(is_slow, to_host, calls_, check.address,
                                               BlockCalls::source_of(item.instruction), timing)
             : ir_.call_if<&BlockCalls::load>(is_slow, to_host, calls_, check.address,
                                              item.instruction.access_size, timing);
  ir_.add(core_.result_.direct_data_accesses, 1);
  const Value place = check.address + offset;
  if (!stores)
    return instruction.rd != reg::zero
               ? symbolic::extend_load(instruction, ir_.load_at(place, size))
               : 0;
  const Value stored = check.read(ir_, instruction.rs2);
  ir_.store_at(place, size, stored);
  return stored.zero_extended(size);
}

void BlockBuilder::start_retiring(const SymbolicCheck& check, Value digest) {
  const Instruction& instruction = *check.instruction;
  Value fflags = 0;
  if (instruction.op_class == OpClass::fp) {
    fflags = ir_.load(calls_.planned.fflags);
    ir_.store(calls_.raised_fflags, ir_.load(calls_.raised_fflags) | fflags);
  }
  if (!core_.publishing_) return;
  static_assert(offsetof(BriefRetirement, bits) == 0 && offsetof(BriefRetirement, fflags) == 4);
  const Value brief = ir_.load(calls_.next_brief);
  ir_.store_at(brief, 8, fflags << 32 | instruction.bits);
  ir_.store_at(brief + offsetof(BriefRetirement, address), 8,
               instruction.transfers_control() ? check.next_pc : check.address);
  ir_.store_at(brief + offsetof(BriefRetirement, tag_digest), 8, digest);
}

void BlockBuilder::retire(const Instruction& instruction, Value value) {
  if (instruction.rd != reg::zero) ir_.store(core_.hart_.registers[instruction.rd], value);
  ir_.add(core_.result_.instructions, 1);
  if (!core_.publishing_) return;
  ir_.store_at(ir_.load(calls_.next_brief) + offsetof(BriefRetirement, value), 8, value);
  ir_.add(calls_.next_brief, sizeof(BriefRetirement));
}

}  // namespace pumpsim
