#include "pumpsim/monitor/audit/leftover_audit.hpp"

#include <fmt/format.h>

namespace pumpsim {
namespace {

using Kind = Operation::Kind;

bool overlaps(const RangeSet& set, Range bytes) {
  return std::any_of(set.begin(), set.end(), [&](Range range) { return !(range & bytes).empty(); });
}

Range around(Range first, Range second) {
  if (first.empty()) return second;
  return {std::min(first.begin, second.begin), std::max(first.end, second.end)};
}

}  // namespace

Range LeftoverAudit::Frame::span() const {
  return in_doubt.empty() ? older
                          : around(older, {in_doubt.begin()->begin, in_doubt.end()[-1].end});
}

void LeftoverAudit::reset(const Execution& execution) {
  execution_ = &execution;
  frames_.clear();
  in_words_.clear();
  holders_ = watched_from_ = watched_bytes_ = 0;
}

std::string LeftoverAudit::observe(const Step& step, const Assumptions::Leftovers* leftovers) {
  const Effect& effect = step.effect;
  const size_t depth = execution_->context.depth();
  if (step.restarted) end_frames_from(0);
  if (holders_ != 0 || !in_words_.empty()) follow_copies(step);

  std::string gap;
  if (!step.in_trap_handler) {
    if (const u8 size = std::max(effect.load_size, effect.store_size); size != 0)
      gap = check_access({effect.address, effect.address + size}, effect.pc);
    for (const Step::HostAccess& access : step.host_accesses) {
      if (gap.empty())
        gap = check_access({access.address, access.address + access.size}, effect.pc);
    }
  }

  const Kind kind = step.label != nullptr ? step.label->back().kind : Kind::clear;
  if (kind == Kind::call && leftovers != nullptr) start_call(step, *leftovers);
  size_t next_depth = kind == Kind::call ? depth + 1 : depth;
  if (kind == Kind::return_ || kind == Kind::unwind) next_depth = depth - 1;
  if (kind == Kind::unwind) {
    const auto landing =
        execution_->context.landing_at(effect.next_pc, execution_->machine.hart.registers);
    if (landing.offer != nullptr) next_depth = landing.offer->depth;
  }
  if (kind == Kind::return_ || kind == Kind::unwind) end_frames_from(next_depth + 1);
  if (kind == Kind::tailcall) end_frames_from(depth);
  set_watched_bytes(next_depth);
  return gap;
}

void LeftoverAudit::start_call(const Step& step, const Assumptions::Leftovers& leftovers) {
  const Context& context = execution_->context;
  const RegisterFile& registers = execution_->machine.hart.registers;
  const u64 sp = registers[reg::sp];
  // The root activation is trusted to move between frames with no return.
  if (context.depth() <= execution_->machine.tags.start_up().root_depth) return;
  const u64 top = leftovers.base == reg::zero ? context.current().entry_sp
                                              : registers[leftovers.base] - leftovers.base_offset;
  const auto bytes_of = [&](const Assumptions::Exposure& exposure) {
    RangeSet bytes(exposure.has_blocks ? Range{sp, top + leftovers.lowest_fixed} : Range{});
    for (const auto& [begin, end] : exposure.extents) bytes.add({top + begin, top + end});
    return bytes;
  };

  if (frames_.empty() || frames_.back().depth != context.depth()) {
    Frame first;
    first.depth = context.depth();
    if (!frames_.empty()) first.older = frames_.back().span();
    frames_.push_back(first);
  }
  Frame& frame = frames_.back();
  frame.call_pc = step.effect.pc;
  frame.in_doubt = bytes_of(leftovers.exposed);
  frame.in_doubt.remove(frame.given);
  frame.in_doubt.remove({0, sp + leftovers.stack_argument_bytes});
  for (const auto& [r, exposure] : leftovers.registers) {
    Copy& copy = in_registers_[r];
    copy.frame = frames_.size() - 1;
    copy.reaches = bytes_of(exposure);
    // The caller may make its block larger before the callee's copy is used.
    if (exposure.has_blocks) copy.reaches.add({0, sp});
    holders_ |= reg::bit(r);
  }
}

void LeftoverAudit::end_frames_from(size_t depth) {
  while (!frames_.empty() && frames_.back().depth >= depth) frames_.pop_back();
  reg::for_each(holders_, [&](Reg r) {
    if (in_registers_[r].frame >= frames_.size()) holders_ &= ~reg::bit(r);
  });
  if (frames_.empty()) in_words_.clear();
}

/// A move, a spill or a reload copies an address. All else that reads it counts as a use.
void LeftoverAudit::follow_copies(const Step& step) {
  const Instruction& instruction = *step.instruction;
  const Effect& effect = step.effect;
  const u64 sp = execution_->machine.hart.registers[reg::sp];
  in_words_.erase(in_words_.begin(), in_words_.lower_bound(sp));

  const bool is_word = instruction.access_size == kGranule && effect.address % kGranule == 0;
  const bool spills = instruction.op == Op::sd && is_word && instruction.rs1 != instruction.rs2 &&
                      Range{sp, execution_->context.current().entry_sp}.contains(effect.address);
  const bool reloads = instruction.op == Op::ld && is_word;
  const Reg source = spills ? instruction.rs2 : instruction.moved_register();
  std::optional<Copy> copy;
  if (concerns_registers(reg::bit(source))) copy = in_registers_[source];
  if (const auto held = in_words_.find(effect.address); reloads && held != in_words_.end())
    copy = held->second;

  use_registers(step.called_host ? reg::kArguments : instruction.reads() & ~reg::bit(source));
  if (!reloads) use_words({effect.address, effect.address + effect.load_size});
  for (const Step::HostAccess& access : step.host_accesses)
    use_words({access.address, access.address + access.size});

  if (is_word && effect.store_size != 0) in_words_.erase(effect.address);
  holders_ &= ~reg::bit(effect.rd);
  if (copy && spills) in_words_[effect.address] = *copy;
  if (copy && !spills && effect.rd != reg::zero) {
    in_registers_[effect.rd] = *copy;
    holders_ |= reg::bit(effect.rd);
  }
}

void LeftoverAudit::use(const Copy& copy) {
  if (copy.frame >= frames_.size()) return;  // A callee that moved sp up has spilled it there.
  frames_[copy.frame].given.add(copy.reaches);
  frames_[copy.frame].in_doubt.remove(copy.reaches);
}

void LeftoverAudit::use_registers(RegSet registers) {
  reg::for_each(holders_ & registers, [&](Reg r) { use(in_registers_[r]); });
  holders_ &= ~registers;
}

void LeftoverAudit::use_words(Range bytes) {
  if (bytes.empty()) return;
  auto word = in_words_.lower_bound(granule_floor(bytes.begin));
  for (; word != in_words_.end() && word->first < bytes.end; word = in_words_.erase(word))
    use(word->second);
}

bool LeftoverAudit::concerns_watched(Range bytes) const {
  return in_words_.contains(granule_floor(bytes.begin)) || frame_in_doubt(bytes) != nullptr;
}

const LeftoverAudit::Frame* LeftoverAudit::frame_in_doubt(Range bytes) const {
  const Context& context = execution_->context;
  if (!context.stack().contains(bytes.begin)) return nullptr;
  // The access may begin in one frame and end in its caller's.
  const size_t first = context.holder_of(bytes.begin);
  const size_t last = context.holder_of(std::min(bytes.end, context.stack().end) - 1);
  for (const size_t owner : {first, last}) {
    if (owner >= context.depth()) continue;
    const auto frame = std::ranges::lower_bound(frames_, owner, {}, &Frame::depth);
    if (frame != frames_.end() && frame->depth < context.depth() &&
        overlaps(frame->in_doubt, bytes))
      return &*frame;
    if (first == last) break;
  }
  return nullptr;
}

std::string LeftoverAudit::check_access(Range bytes, u64 pc) const {
  const Frame* frame = frame_in_doubt(bytes);
  if (frame == nullptr) return {};
  const Program& program = *execution_->machine.setup().program;
  return fmt::format(
      "the access at {} reaches memory of the caller at {}, which is public only because an "
      "address is left in an argument register at a call with no prototype; no callee has used "
      "that address",
      program.describe(pc), program.describe(frame->call_pc));
}

/// One range around the spilled copies, and what is in doubt in the frames above `depth`.
void LeftoverAudit::set_watched_bytes(size_t depth) {
  Range watched;
  if (!frames_.empty())
    watched = frames_.back().depth < depth ? frames_.back().span() : frames_.back().older;
  if (!in_words_.empty())
    watched = around(watched, {in_words_.begin()->first, in_words_.rbegin()->first + kGranule});
  watched_from_ = watched.begin - (kGranule - 1);
  watched_bytes_ = watched.empty() ? 0 : watched.end - watched_from_;
}

}  // namespace pumpsim
