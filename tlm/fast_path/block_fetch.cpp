// The part of BlockBuilder that stands for the fetch stage: the cache, the code and the predictor.

#include "pumpsim/tlm/fast_path/block_builder.hpp"

namespace pumpsim {

/// A fetch is always of four bytes.
void BlockBuilder::fetch(Item& item) {
  const u64 timing = BlockCalls::timing(ir_.unsettled(cycles_), block_.most_cycles);
  for (u64 address = std::max(item.pc, fetched_until_); address - item.pc < 4;
       address = fetched_until_) {
    const u64 first = address - address % kEntryBytes;
    const Entry& entry =
        core_.fast_path_.code.entries()[first / kEntryBytes % DirectMemory::kBlocks];
    ir_.call_if<&BlockCalls::fetch>(ir_.load_at(Value::of(&entry.readable), 8) != first, 0, calls_,
                                    item.pc, timing);
    fetched_until_ = first + kEntryBytes;
  }
}

/// It looks ahead as far as has been fetched, so that few comparisons serve many instructions.
void BlockBuilder::compare_code(const Item& item) {
  if (item.pc + item.instruction.length <= compared_until_) return;
  std::vector<u8> code;
  for (const Item& later : std::span(block_.items).subspan(&item - block_.items.data())) {
    for (unsigned byte = 0; byte < later.instruction.length; ++byte)
      code.push_back(later.instruction.bits >> 8 * byte);
  }
  const u64 end = std::min(item.pc + code.size(), fetched_until_);
  for (u64 address = std::max(item.pc, compared_until_); address < end;) {
    const Entry& entry =
        core_.fast_path_.code.entries()[address / kEntryBytes % DirectMemory::kBlocks];
    const Value bytes = ir_.load_at(Value::of(&entry.to_host), 8) + address;
    const u64 first = address, last = std::min(end, address - address % kEntryBytes + kEntryBytes);
    for (; address < last;) {
      // The last comparison may overlap the one before it.
      const u8 size =
          std::min(std::bit_floor(last - first), std::min(std::bit_ceil(last - address), u64{8}));
      address = std::min(address, last - size);
      ir_.guard(ir_.load_at(bytes + (address - first), size) ==
                read_word(&code[address - item.pc], size));
      address += size;
    }
  }
  compared_until_ = end;
}

/// Against a store to code that has been compared and has yet to run.
void BlockBuilder::guard_own_code(const SymbolicCheck& check) {
  const Instruction& instruction = *check.instruction;
  const u64 next = check.pc + instruction.length;
  if (next < compared_until_)
    ir_.guard(!check.address.is_in({next - (instruction.access_size - 1), compared_until_}));
}

void BlockBuilder::predict_jump(const Item& item, const SymbolicCheck& check) {
  BranchPredictor& predictor = core_.pipeline_.predictor_;
  const Instruction& instruction = item.instruction;
  const Value top = ir_.load(predictor.top_);
  const auto place_of = [&](Value index) {
    return (index & (BranchPredictor::kReturns - 1)) * sizeof(u64) + Value::of(&predictor.returns_);
  };
  if (BranchPredictor::is_link(instruction.rd)) {
    ir_.store_at(place_of(top + 1), sizeof(u64), item.pc + instruction.length);
    ir_.store_at(Value::of(&predictor.top_), sizeof predictor.top_, top + 1);
  } else if (BranchPredictor::is_link(instruction.rs1)) {
    ir_.store_at(Value::of(&predictor.top_), sizeof predictor.top_, top - 1);
    return predict_target(item, check.next_pc, ir_.load_at(place_of(top), sizeof(u64)));
  }
  predict_target(item, check.next_pc, ir_.load(predictor.entry_for(item.pc).target));
}

/// It leaves to the predictor all but the case in which that would change nothing.
void BlockBuilder::predict_target(const Item& item, Value next_pc, Value target) {
  const BranchPredictor::Entry& entry = core_.pipeline_.predictor_.entry_for(item.pc);
  const Value differs =
      (ir_.load(entry.pc) ^ item.pc) | (ir_.load(entry.counter) ^ BranchPredictor::kStronglyTaken);
  const Value is_wrong = target != next_pc;
  const u64 site = item.pc | (item.instruction.length == 2 ? 1 : 0);
  if (item.instruction.op == Op::jal) {
    ir_.call_if<&BlockCalls::learn_target>(differs | (target ^ next_pc), 0, calls_, site, next_pc,
                                           target);
    return;
  }
  // The host's own predictor would do no better on a call for each wrong target.
  const Value is_charged =
      ir_.call_if<&BlockCalls::learn_target>(differs, is_wrong, calls_, site, next_pc, target);
  ir_.add(cycles_, is_charged * PipelineEstimate::kMispredictCycles);
  ir_.store_at(Value::of(&entry.target), sizeof entry.target, next_pc);
}

/// With no branch of the host's for the counter, which follows the program's.
void BlockBuilder::predict_branch(const Item& item, bool is_taken) {
  using Predictor = BranchPredictor;
  static_assert(Predictor::kWeaklyTaken == PipelineEstimate::kMispredictCycles);
  Predictor::Entry& entry = core_.pipeline_.predictor_.entry_for(item.pc);
  if (is_taken) {
    const u64 target = item.pc + item.instruction.imm;
    const Value differs = (ir_.load(entry.pc) ^ item.pc) | (ir_.load(entry.target) ^ target);
    ir_.call_if<&BlockCalls::claim_entry>(differs, 0, calls_, item.pc, target);
    const Value counter = ir_.load(entry.counter);
    ir_.store(entry.counter, (counter < Predictor::kStronglyTaken).select(counter + 1, counter));
    return ir_.add(cycles_, ~counter & Predictor::kWeaklyTaken);
  }
  const Value counter = ir_.load(entry.counter);
  const Value own = (ir_.load(entry.pc) == item.pc).select(counter, 0);
  ir_.store(entry.counter, own.select(counter - 1, counter));
  ir_.add(cycles_, own & Predictor::kWeaklyTaken);
}

}  // namespace pumpsim
