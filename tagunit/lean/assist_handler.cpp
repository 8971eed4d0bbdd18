#include "pumpsim/tagunit/lean/assist_handler.hpp"

#include "pumpsim/tagunit/lean/fit.hpp"

namespace pumpsim::lean {
namespace {

/// Nothing if it is not known yet.
std::optional<u64> sp_after(const TagCheck& check, const TagAnswer& answer) {
  const bool commits = check.kind == TagCheck::Kind::instruction && answer.allowed;
  if (!commits || check.instruction->rd != reg::sp) return (*check.registers)[reg::sp];
  if (check.instruction->op_class == OpClass::alu) return check.result;
  return {};
}

}  // namespace

void cover(const RangeSet& bytes, std::span<Range> into, std::span<const u64> in_use) {
  std::vector<Range> ranges;
  for (const Range range : bytes) {
    if (is_canonical(range.begin)) {
      const u64 begin = low_bits(range.begin);
      ranges.push_back({begin / kGranule, granule_ceil(begin + range.size()) / kGranule});
    }
  }
  std::ranges::fill(into, Range{});
  if (ranges.empty()) return;
  // The gaps in use stay, and then the widest.
  std::vector<size_t> starts(ranges.size() - 1);
  std::iota(starts.begin(), starts.end(), 1);
  const size_t gaps = std::min(starts.size(), into.size() - 1);
  std::ranges::partial_sort(starts, starts.begin() + gaps, std::greater(), [&](size_t i) {
    const Range gap{ranges[i - 1].end, ranges[i].begin};
    const bool is_used = std::ranges::any_of(in_use, [&](u64 at) { return gap.contains(at); });
    return std::tuple(is_used, gap.size(), i);
  });
  starts.resize(gaps);
  starts.insert(starts.end(), {0, ranges.size()});
  std::ranges::sort(starts);
  for (size_t i = 0; i <= gaps; ++i)
    into[i] = {ranges[starts[i]].begin, ranges[starts[i + 1] - 1].end};
}

void AssistHandler::reset(const Program& program, const Policy& policy, const TagConfig& config) {
  program_ = &program;
  packing_ = policy.packing();
  labels_.reset(program);
  TagConfig narrow = config;
  narrow.has_wide_colours = false;
  engine_.reset(program, policy, narrow);
  tagged_off_stack_.clear();
  watched_in_vain_ = {};
  last_with_other_pointers_ = lookups_ = 0;
  rule_firings_.assign(policy.source().rules.size(), 0);
  calls_with_pads_.clear();
  for (const auto& [pc, label] : program.labels) {
    if (!label.empty() && label.back().landing_pad != 0) calls_with_pads_.insert(pc);
  }

  registers_ = {};
  registers_.colour_bits = config.colour_bits;
  registers_.blank_kind = key::Mem::kMax;
  if (const std::optional<u32> blank = engine_.blank_kind())
    registers_.blank_kind = packing_->find(packing_->colourless, {*blank});
  cover(RangeSet(program.stack), {&registers_.stack, 1});
  registers_.lowest_line = (registers_.stack.size() + kTagsInLine - 1) / kTagsInLine;
  RangeSet code;
  for (const Range range : program.code) code.add(range);
  cover(code, registers_.code);
  pack(0);
}

TagAnswer AssistHandler::check(const TagCheck& check, const Registers& found) {
  // If it watched all, the hardware has changed nothing.
  if (!registers_.watches_all) unpack(check, found);
  steps_ = 0;
  const Activation& innermost = engine_.sequencer().current();
  const u64 lowest_sp = innermost.sp_before_unwinding.value_or(innermost.entry_sp);
  const TagAnswer answer = engine_.check(check, labels_.at(check.pc), *this);
  const TagActivity& activity = engine_.activity();
  steps_ -= std::min<u64>(steps_, 1);
  if (activity.swept) steps_ += engine_.memory().stored_stack().size();
  if (!answer.allowed && answer.zero_operands == 0) {
    registers_.watches_all = true;
    return answer;
  }

  const size_t depth = engine_.sequencer().depth();
  if (activity.own_group == Opgroup::unwind && activity.record_words != 0) {
    // It searches the tags of the skipped frames for their saves.
    const u64 sp = (*check.registers)[reg::sp];
    steps_ += (sp - std::clamp(lowest_sp, std::min(sp, program_->stack.begin), sp)) / kGranule /
              kTagsInLine;
  }
  if (check.kind == TagCheck::Kind::instruction) {
    const Reg rd = check.instruction->rd;
    if (rd == reg::gp || rd == reg::tp) last_with_other_pointers_ = depth;
    if (depth > registers_.depth) note_call(check, depth);
  }
  last_with_other_pointers_ = std::min(last_with_other_pointers_, depth);
  pack(sp_after(check, answer));
  if (check.instruction->access_size != 0 || check.size != 0) reopen_gap(check.address);
  return answer;
}

const Action& AssistHandler::look_up(const Query& query) {
  const Action& action = engine_.policy().evaluate(query);
  if (kFillGroups.contains(query.group) && !query.has(Flag::lowest)) return action;
  ++steps_;
  ++lookups_;
  if (action.rule != Action::kNoRule) ++rule_firings_[action.rule];
  return action;
}

void AssistHandler::reopen_gap(u64 address) {
  const u64 granule = low_bits(address) / kGranule;
  const auto has_it = [&](Range range) { return range.contains(granule); };
  if (program_->stack.contains(address) || std::ranges::none_of(registers_.watched, has_it) ||
      !(tagged_off_stack_ & RangeSet({address, address + 1})).empty())
    return;
  std::shift_right(watched_in_vain_.begin(), watched_in_vain_.end(), 1);
  watched_in_vain_.front() = granule;
  cover(tagged_off_stack_, registers_.watched, watched_in_vain_);
  // It walks its list of them.
  steps_ += tagged_off_stack_.end() - tagged_off_stack_.begin();
}

void AssistHandler::keep_payloads(const RegisterFile& registers, u32 depth) {
  payloads_at_calls_.resize(std::max<size_t>(payloads_at_calls_.size(), depth));
  payloads_at_calls_[depth - 1] = registers;
}

}  // namespace pumpsim::lean
