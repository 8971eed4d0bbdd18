// The part of SymbolicEngine that reads a lookup's inputs, and writes the tags back.

#include "pumpsim/tagunit/fast_path/specialiser/symbolic_engine.hpp"

namespace pumpsim {

const Tag* MarkFinder::of_instruction(u64 pc) const {
  const Tag* mark = engine_.engine().marks()->instruction(pc);
  return mark != nullptr ? mark : &engine_.engine().start_tags().instructions;
}

bool MarkFinder::marks_devices() const {
  return !engine_.config().peripherals.empty() &&
         engine_.engine().marks()->input(Mark::Where::devices) != nullptr;
}

const Tag* MarkFinder::of_load(u64 address) const {
  const auto has_it = [&](Range device) { return device.contains(address); };
  return std::ranges::any_of(engine_.config().peripherals, has_it)
             ? engine_.engine().marks()->input(Mark::Where::devices)
             : engine_.registers().data();
}

void SymbolicEngine::prepare(const CheckPlan& plan, std::span<const LookupShape> lookups) {
  if (plan.site.provenance != nullptr) promoted_offset_ = plan.site.provenance->extent.offset;
  std::vector<i64> offsets;
  for (const LookupShape& lookup : lookups) {
    for (const TagSource& source : lookup.inputs) {
      if (source.kind == TagSource::Kind::frame) offsets.push_back(source.offset);
      needs_old_link_ |= source.kind == TagSource::Kind::old_link;
    }
    if (lookup.count > 1)
      offsets.push_back(lookup.inputs[input::mem].offset +
                        static_cast<i64>((lookup.count - 1) * kGranule));
  }
  if (offsets.empty()) return;
  const auto [lowest, highest] = std::ranges::minmax(offsets);
  // From where the accesses to the frame will count, so that they can share the guards.
  const i64 moved = check_.instruction->rd == reg::sp
                        ? static_cast<i64>((check_.result - sp()).known().value_or(0))
                        : 0;
  const i64 bottom = std::min({lowest, moved & -static_cast<i64>(kGranule), i64{0}});
  place_of_sp_ = TagLocator::in_frame(
      part_.locator.locate_frame(builder_, sp() + bottom, highest - bottom), -bottom);
}

SymbolicTag& SymbolicEngine::pc_tag() {
  if (!pc_) pc_ = SymbolicTag::load(builder_, part_.engine.pc(), part_.most_fields);
  return *pc_;
}

SymbolicTag& SymbolicEngine::register_tag(Reg r) {
  const auto [held, is_new] = registers_.try_emplace(r);
  const Tag& tag = part_.engine.registers()[r];
  if (is_new) {
    held->second = (reg::kFixed & reg::bit(r)) != 0
                       ? SymbolicTag(tag)
                       : SymbolicTag::load(builder_, tag, part_.most_fields);
  }
  return held->second;
}

SymbolicTag* SymbolicEngine::tag_of(const TagSource& source, const LookupProfile& profile) {
  switch (source.kind) {
    case TagSource::Kind::pc: return &pc_tag();
    case TagSource::Kind::register_: return &register_tag(source.reg);
    case TagSource::Kind::accessed:
      if (!accessed_) {
        const Instruction& instruction = *check_.instruction;
        const bool is_in_frame = instruction.access_size != 0 && instruction.rs1 == reg::sp &&
                                 instruction.imm >= 0 && profile.regions == EngineAccess::kInArray;
        const auto offset = static_cast<i64>(granule_floor(instruction.imm));
        place_of_accessed_ =
            is_in_frame
                ? TagLocator::Place{TagLocator::in_frame(
                                        part_.locator.locate_frame(builder_, sp(), offset), offset),
                                    1}
                : part_.locator.locate(builder_, address(), profile.regions);
        const SymbolicTag tag = profile.regions == EngineAccess::kInPlainMemory
                                    ? SymbolicTag(part_.engine.engine().start_tags().memory)
                                    : tag_at(place_of_accessed_.pointer);
        accessed_ = {tag, tag};
      }
      return &accessed_->now;
    case TagSource::Kind::frame:
      if (!frame_.contains(source.offset)) {
        const SymbolicTag tag = tag_at(TagLocator::in_frame(place_of_sp_, source.offset));
        frame_[source.offset] = {tag, tag};
      }
      return &frame_[source.offset].now;
    default: return nullptr;
  }
}

SymbolicTag SymbolicEngine::input_of(const TagSource& source, const LookupProfile& profile) {
  const MarkFinder& marks = part_.marks;
  switch (source.kind) {
    case TagSource::Kind::constant: return SymbolicTag(*source.constant);
    case TagSource::Kind::old_pc: return old_pc_;
    case TagSource::Kind::old_link: return old_link_;
    case TagSource::Kind::promoted: return promoted_;
    case TagSource::Kind::dest:
      if (const auto pc = check_.next_pc.known()) return SymbolicTag(*marks.of_instruction(*pc));
      return tag_at(builder_.call<&MarkFinder::of_instruction>(marks, check_.next_pc));
    case TagSource::Kind::input:
      if (!marks.marks_devices()) return register_tag(reg::zero);
      return tag_at(builder_.call<&MarkFinder::of_load>(marks, check_.address));
    default: return *tag_of(source, profile);
  }
}

ir::Value SymbolicEngine::stack_position(Value address) const {
  const Range stack = part_.engine.memory().stack_range();
  const Value clamped =
      (address < stack.begin)
          .select(stack.begin, (address > stack.end).select(stack.end + 1, address));
  return (clamped - stack.begin).zero_extended(SymbolicTag::kFieldBytes);
}

void SymbolicEngine::add_facts(SymbolicLookup& lookup) {
  const LookupShape& shape = *lookup.shape;
  const Instruction& instruction = *check_.instruction;
  std::array<Value, kMaxTagFields>& facts = lookup.facts;
  facts[fact::sp] = stack_position(instruction.rd == reg::sp ? check_.result : sp());
  facts[fact::register_] = shape.named_register;
  facts[extra::kObjectField] = shape.object;
  if (shape.target == LookupShape::Target::next_pc)
    facts[fact::target] = (check_.next_pc >> 1).zero_extended(SymbolicTag::kFieldBytes);
  if (shape.target == LookupShape::Target::frame)
    facts[fact::target] = stack_position(sp() + shape.target_offset);
  lookup.flags = shape.flags;
  if (!shape.describes_bytes) return;

  const Policy& policy = part_.engine.policy();
  const Value begin = instruction.access_size == kGranule ? 0 : check_.address & (kGranule - 1);
  const Value end = begin + instruction.access_size;
  const u8 tested = policy.flags_tested(shape.group);
  lookup.flags = lookup.flags | (begin == 0) * (extra::first_byte & tested) |
                 (end == kGranule) * (extra::last_byte & tested);
  if ((policy.extras(shape.group) & extra::bytes) == 0) return;
  facts[extra::kBeginField] = begin;
  facts[extra::kEndField] = end;
}

void SymbolicEngine::write_tags() {
  const EngineAccess engine = part_.engine;
  if (pc_) pc_->store(builder_, engine.pc());
  for (const auto& [r, tag] : registers_) {
    if ((reg::kFixed & reg::bit(r)) == 0) tag.store(builder_, engine.registers()[r]);
  }
  if (colours_used_) builder_.store(engine.colours_used(), *colours_used_);
  for (const auto& [offset, held] : frame_)
    held.now.store_at(builder_, TagLocator::in_frame(place_of_sp_, offset), &held.old);
  for (const auto& [offset, count, writes, zeroes, tag] : series_) {
    const Value digest = part_.locator.write_series(builder_, sp() + offset, count, writes, zeroes,
                                                    tag, check_.wants_digest);
    digest_ = digest_ + digest;
  }
  if (accessed_)
    part_.locator.write(builder_, address(), place_of_accessed_, accessed_->old, accessed_->now);
}

}  // namespace pumpsim
