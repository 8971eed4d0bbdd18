#include "pumpsim/tlm/fast_path/block_builder.hpp"

#include "pumpsim/tlm/fast_path/symbolic_ops.hpp"

namespace pumpsim {
namespace {

using Entry = DirectMemory::Block;
constexpr u64 kEntryBytes = DirectMemory::kBlockBytes;
static_assert(sizeof(Entry) == kEntryBytes);

/// A block ends early rather than grow past this.
constexpr size_t kMostNodesInBlock = 4000;

ir::Value entry_for(const DirectMemory& table, ir::Value address) {
  return (address & (DirectMemory::kBlocks - 1) * kEntryBytes) + ir::Value::of(table.entries());
}

}  // namespace

BlockBuilder::BlockBuilder(FastCore& core, BlockCalls& calls, CodeBlock& block)
    : core_(core), calls_(calls), block_(block), cycles_(core.result_.cycles) {}

void BlockBuilder::build(FastCore& core, BlockCalls& calls, CodeBlock& block, unsigned variant) {
  BlockBuilder builder(core, calls, block);
  ir::Builder& ir = builder.ir_;
  builder.start(block.items.front(), variant);
  for (Item& item : block.items) {
    const Value next_pc = builder.emit(item, &item == &block.items.front() ? variant : 0);
    if (&item == &block.items.back() || ir.node_count() > kMostNodesInBlock) {
      ir.store(core.result_.last.pc, item.pc);
      ir.store(core.hart_.pc, next_pc);
      block.routine = ir.finish(variant == 0 ? block.items[0].pc : ir::Routine::kNoKey, next_pc);
      return;
    }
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

ir::Value BlockBuilder::emit(Item& item, unsigned variant) {
  leave_if_fails(item, Leaving::code_differs);
  fetch(item);
  compare_code(item);

  leave_if_fails(item, Leaving::guard_failed);
  const SymbolicCheck check = plan(item);
  guard_outside(check, item.is_specialised);
  if (item.is_specialised) calls_.specialiser()->emit_guards(ir_, check, variant);

  leave_if_fails(item, Leaving::check_threw);
  issue(check);
  Value digest = 0;
  if (core_.config().tag_unit)
    digest = item.is_specialised ? take_effects(item, check) : send_check(item, check);
  leave_if_fails(item, Leaving::access_threw);
  retire(check, item.instruction.access_size != 0 ? access(item, check) : check.result, digest);
  return check.next_pc;
}

void BlockBuilder::note_possible_stall() {
  ir_.forget(cycles_);
  ir_.forget(calls_.must_leave);
  may_have_stalled_ = true;
}

/// A fetch is always of four bytes.
void BlockBuilder::fetch(const Item& item) {
  for (u64 address = std::max(item.pc, fetched_until_); address - item.pc < 4;
       address = fetched_until_) {
    const Value entry = entry_for(core_.fast_path_.code, address);
    const Value is_slow =
        ir_.load_at(entry + offsetof(Entry, readable), 8) != address / kEntryBytes;
    ir_.settle(cycles_);
    ir_.guard(ir_.call_if<&BlockCalls::fetch>(is_slow, 1, calls_, Value::of(&item)));
    note_possible_stall();
    fetched_until_ = address - address % kEntryBytes + kEntryBytes;
  }
}

/// It looks ahead as far as the next store, so that few comparisons serve many instructions.
void BlockBuilder::compare_code(const Item& item) {
  if (item.pc + item.instruction.length <= compared_until_) return;
  std::vector<u8> code;
  for (const Item& later : std::span(block_.items).subspan(&item - block_.items.data())) {
    for (unsigned byte = 0; byte < later.instruction.length; ++byte)
      code.push_back(later.instruction.bits >> 8 * byte);
    if (later.instruction.op_class == OpClass::store) break;
  }
  const u64 end = std::min(item.pc + code.size(), fetched_until_);
  for (u64 address = std::max(item.pc, compared_until_); address < end;) {
    const Value bytes =
        ir_.load_at(entry_for(core_.fast_path_.code, address) + offsetof(Entry, bytes), 8);
    do {
      const u8 size =
          std::bit_floor(std::min({end - address, kEntryBytes - address % kEntryBytes, u64{8}}));
      ir_.guard(ir_.load_at(bytes + address % kEntryBytes, size) ==
                read_word(&code[address - item.pc], size));
      address += size;
    } while (address < end && address % kEntryBytes != 0);
  }
  compared_until_ = end;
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
  if (instruction.op_class == OpClass::store) guard_misses({watch.address, watch.address + watch.size});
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

void BlockBuilder::issue(const SymbolicCheck& check) {
  const Instruction& instruction = *check.instruction;
  RegSet& late_result = core_.pipeline_.late_result_;
  const RegSet reads = instruction.reads() & ~reg::bit(reg::zero);
  ir_.add(cycles_, 1 + further_cycles(instruction));
  ir_.add(cycles_, (ir_.load(late_result) & reads) != 0);
  const bool is_late = instruction.op_class == OpClass::load ||
                       instruction.op_class == OpClass::multiply || !is_common_op(instruction.op);
  ir_.store(late_result, is_late ? PipelineEstimate::result_in(instruction.rd) : 0);
  if (instruction.transfers_control())
    ir_.add(cycles_, is_mispredicted(check) * PipelineEstimate::kMispredictCycles);
}

/// BranchPredictor::predicts(), with no branch of the host's.
ir::Value BlockBuilder::is_mispredicted(const SymbolicCheck& check) {
  using Predictor = BranchPredictor;
  Predictor& predictor = core_.pipeline_.predictor_;
  Predictor::Entry& entry = predictor.entry_for(check.pc);
  const Instruction& instruction = *check.instruction;
  const u64 fall_through = check.pc + instruction.length;
  const bool is_jump = instruction.op_class == OpClass::jump;
  Value taken = is_jump ? 1 : 0;
  if (!is_jump && instruction.imm != instruction.length) {
    taken = symbolic::is_taken(instruction, check.read(ir_, instruction.rs1),
                               check.read(ir_, instruction.rs2));
  }

  Value target = ir_.load(entry.target);
  const Value top = ir_.load(predictor.top_);
  const auto place_of = [&](Value index) {
    return (index & (Predictor::kReturns - 1)) * sizeof(u64) + Value::of(&predictor.returns_);
  };
  if (is_jump && Predictor::is_link(instruction.rd)) {
    ir_.store_at(place_of(top + 1), sizeof(u64), fall_through);
    ir_.store(predictor.top_, (top + 1).zero_extended(sizeof predictor.top_));
  } else if (is_jump && Predictor::is_link(instruction.rs1)) {
    target = ir_.load_at(place_of(top), sizeof(u64));
    ir_.store(predictor.top_, (top - 1).zero_extended(sizeof predictor.top_));
  }

  const auto packed = [](const std::array<u8, 4>& row) {
    return read_word(row.data(), row.size());
  };
  const Value hits = ir_.load(entry.pc) == check.pc;
  const Value counter = ir_.load(entry.counter);
  const Value row =
      taken.select(packed(Predictor::kNextCounter[1]), packed(Predictor::kNextCounter[0]));
  const Value predicted =
      (hits.select(counter, 0) >= Predictor::kWeaklyTaken).select(target, fall_through);
  ir_.store(entry.counter, hits.select((row >> counter * 8).zero_extended(1),
                                       taken.select(Predictor::kWeaklyTaken, counter)));
  ir_.store(entry.target, taken.select(check.next_pc, ir_.load(entry.target)));
  ir_.store(entry.pc, taken.select(check.pc, ir_.load(entry.pc)));
  return predicted != check.next_pc;
}

ir::Value BlockBuilder::take_effects(const Item& item, const SymbolicCheck& check) {
  u64& owed = calls_.clock.owed_ticks;
  ir_.assume(owed, 0);
  const Value digest = calls_.specialiser()->emit_effects(ir_, check);
  if (!ir_.load(owed).known()) {
    ir_.call_if<&BlockCalls::stall>(ir_.load(owed), 0, calls_, Value::of(&item));
    note_possible_stall();
    compared_until_ = 0;  // The tag unit may zero memory.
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

ir::Value BlockBuilder::access(const Item& item, const SymbolicCheck& check) {
  const Instruction& instruction = item.instruction;
  const u8 size = instruction.access_size;
  const bool stores = instruction.op_class == OpClass::store;
  const Value entry = entry_for(core_.fast_path_.data, check.address);
  const Value granted =
      ir_.load_at(entry + (stores ? offsetof(Entry, writable) : offsetof(Entry, readable)), 8);
  const Value is_slow = granted != (check.address + (size - 1)) >> std::countr_zero(kEntryBytes);
  const Value direct =
      ir_.load_at(entry + offsetof(Entry, bytes), 8) + (check.address & (kEntryBytes - 1));
  const Value stored = check.read(ir_, instruction.rs2);
  ir_.settle(cycles_);
  const Value place = stores ? ir_.call_if<&BlockCalls::store>(
                                   is_slow, direct, calls_, Value::of(&item), check.address, stored)
                             : ir_.call_if<&BlockCalls::load>(is_slow, direct, calls_,
                                                              Value::of(&item), check.address);
  note_possible_stall();
  ir_.add(core_.result_.direct_data_accesses, 1);
  if (!stores)
    return instruction.rd != reg::zero
               ? symbolic::extend_load(instruction, ir_.load_at(place, size))
               : 0;
  ir_.store_at(place, size, stored);
  return stored.zero_extended(size);
}

void BlockBuilder::retire(const SymbolicCheck& check, Value value, Value digest) {
  const Instruction& instruction = *check.instruction;
  if (instruction.rd != reg::zero) ir_.store(core_.hart_.registers[instruction.rd], value);
  ir_.add(core_.result_.instructions, 1);
  Value fflags = 0;
  if (instruction.op_class == OpClass::fp) {
    fflags = ir_.load(calls_.planned.fflags);
    ir_.store(calls_.raised_fflags, ir_.load(calls_.raised_fflags) | fflags);
  }
  if (!core_.publishing_) return;
  static_assert(offsetof(BriefRetirement, bits) == 0 && offsetof(BriefRetirement, fflags) == 4);
  const Value brief = ir_.load(calls_.next_brief);
  ir_.store_at(brief, 8, fflags << 32 | instruction.bits);
  ir_.store_at(brief + offsetof(BriefRetirement, value), 8, value);
  ir_.store_at(brief + offsetof(BriefRetirement, address), 8,
               instruction.transfers_control() ? check.next_pc : check.address);
  ir_.store_at(brief + offsetof(BriefRetirement, tag_digest), 8, digest);
  ir_.add(calls_.next_brief, sizeof(BriefRetirement));
}

}  // namespace pumpsim
