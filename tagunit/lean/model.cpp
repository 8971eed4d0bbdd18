#include "pumpsim/tagunit/lean/model.hpp"

namespace pumpsim::lean {
namespace {

/// A load has read the granule before its rule zeroes it, so the core runs it again.
constexpr u64 kReloadCycles = 4;
constexpr RegSet kGlobalPointers = reg::bit(reg::gp) | reg::bit(reg::tp);

bool any_contains(std::span<const Range> ranges, u64 granule) {
  return std::ranges::any_of(ranges, [&](Range range) { return range.contains(granule); });
}

bool reads(const Request& request) {
  return request.group == Opgroup::load || request.group == Opgroup::atomic;
}

/// The hardware compares only the low bits of the granules' numbers.
bool may_read(const Request& request, u64 address) {
  constexpr u64 kAliases = 1024;
  return reads(request) &&
         (request.spans_granules() || (request.value ^ address) / kGranule % kAliases == 0);
}

}  // namespace

Model::Model(Surroundings& surroundings, const LeanConfig& sizes, const RuleCacheConfig& rules)
    : surroundings_(surroundings),
      rules_(rules),
      tag_lines_(surroundings, counters_, sizes.tag_lines),
      labels_(surroundings, counters_, sizes),
      frames_(surroundings, counters_, sizes.frames) {}

void Model::reset() {
  counters_ = {};
  l1_.reset(rules_.l1);
  l2_.reset(rules_.l2);
  tag_lines_.reset();
  labels_.reset();
}

void Model::load(const Registers& registers) {
  now_ = registers;
  widened_.reset();
  frames_.restart(registers.depth);
}

void Model::start_check(const Request& request) {
  if (widened_ && may_read(request, *widened_)) ++counters_.stall(Stall::zeroing);
  widened_.reset();
  frames_.start_check(request.size == 0);
}

Datapath::Outcome Model::check(const Request& request) {
  start_check(request);
  // No instruction shares a host access's first cycle.
  if (request.is_of_host()) ++counters_.stall(Stall::micro_ops);
  has_moved_masks_ = needs_last_cycle_ = false;
  const bool needs_assist = !attempt(request);
  if (needs_assist) {
    frames_.spill_all(Stall::frame_stack);
    tag_lines_.flush();
  } else if (needs_last_cycle_) {
    ++counters_.stall(Stall::micro_ops);
  }
  return {needs_assist, has_moved_masks_ ? digest_of(now_) : 0, now_.depth, now_.trusted_trap};
}

bool Model::attempt(const Request& request) {
  if (now_.watches_all || request.is_special) return false;
  if (request.kind == TagCheck::Kind::trap) return take_trap(request);
  if (now_.trusted_trap != TrustedTrap::none) return pass_trusted(request);
  if (request.kind != TagCheck::Kind::instruction) return request.size == 0 || access(request);
  if (request.is_mret || !is_canonical(request.pc)) return false;
  const std::optional<u64> word = labels_.at(request.pc);
  if (!(word ? labelled(request, *word) : unlabelled(request))) return false;
  now_.has_just_entered = has_moved_masks_ && label::Op::get(word.value_or(0)) != label::kReturn;
  return true;
}

bool Model::take_trap(const Request& request) {
  if (!now_.trusts_traps || now_.trusted_trap != TrustedTrap::none || is_watched(Watch::start_up))
    return false;
  now_.trusted_trap = request.is_interrupt ? TrustedTrap::interrupt : TrustedTrap::exception;
  return true;
}

/// No rule is consulted in a trusted handler.
bool Model::pass_trusted(const Request& request) {
  if (request.is_mret) {
    if (!is_canonical(request.value) ||
        low_bits(request.value) != (now_.stack.begin + now_.sp) * kGranule)
      return false;
    now_.trusted_trap = TrustedTrap::none;
    return true;
  }
  if ((reg::bit(request.rd) & kGlobalPointers) != 0) return false;
  if (request.size == 0) return true;
  if (request.spans_granules() || !is_canonical(request.value)) return false;
  const u8 kind = granule_at(request.value).kind;
  return kind != now_.blank_kind && kind != key::kSave + stack_tag::kWithHandler;
}

bool Model::unlabelled(const Request& request) {
  if ((reg::bit(request.rd) & (kGlobalPointers | reg::bit(reg::sp))) != 0) return false;
  if (request.size != 0) return access(request);
  const u16 action = look_up(key_of(request.group, request.rs1, request.rs2, request.rs3));
  if (action::Assist::get(action) != 0) return false;
  write_register(request.rd, action);
  return true;
}

bool Model::access(const Request& request) {
  if (!is_canonical(request.value)) return false;
  const Reg named = request.named_register();
  const u32 key = key_of(request.group, request.rs1, request.rs2, request.rs3) |
                  key::CalleeSaved::put(request.stores_callee_saved());
  if (request.spans_granules()) return access_granules(request, key);
  const Granule granule = granule_at(request.value);
  if (is_hidden_from_unwinder(granule)) return false;
  const u16 action = look_up(
      key | key_of(granule, named) | key::Narrow::put(request.size != kGranule), granule.tag);
  if (action::Assist::get(action) != 0) return false;
  finish_access(request, granule, request.value, action);
  write_register(request.rd, action);
  return true;
}

/// It takes two passes, since every granule must be allowed before any tag changes.
bool Model::access_granules(const Request& request, u32 key) {
  const u64 end = request.value + request.size;
  const u64 first = low_bits(request.value) / kGranule - now_.stack.begin;
  const u64 more = (request.value % kGranule + request.size - 1) / kGranule;
  u16 action = 0;
  for (const bool writes : {false, true}) {
    start_job();
    if ((first & Frame::Base::kMax) + more > Frame::Base::kMax) return false;
    for (u64 i = 0, address = granule_floor(request.value); i <= more; ++i, address += kGranule) {
      // One cycle compares the address with the ranges, and the next looks it up.
      ++counters_.stall(Stall::micro_ops);
      if (address >> (kAddressBits - 1) != 0) return false;
      ++counters_.stall(Stall::micro_ops);
      const Granule granule = granule_at(address);
      if (!writes && is_hidden_from_unwinder(granule)) return false;
      const bool is_narrow = address < request.value || address + kGranule > end;
      action = look_up(key | key_of(granule, request.named_register()) | key::Irregular::put(1) |
                           key::Narrow::put(is_narrow),
                       granule.tag);
      if (action::Assist::get(action) != 0) return false;
      if (writes) finish_access(request, granule, address, action);
    }
  }
  write_register(request.rd, action);
  return true;
}

void Model::finish_access(const Request& request, const Granule& granule, u64 address, u16 action) {
  write_tag(granule, action, request.named_register(), now_.top.colour);
  if (action::Zero::get(action) == 0) return;
  surroundings_.zero(granule_floor(address));
  if (request.group == Opgroup::store && !request.spans_granules()) {
    // It is waiting in the core for this verdict, and is widened to the whole granule.
    widened_ = address;
  } else {
    counters_.stall(Stall::zeroing) += 1 + (reads(request) ? kReloadCycles : 0);
  }
}

bool Model::is_hidden_from_unwinder(const Granule& granule) const {
  return now_.watch == Watch::unwinder && now_.depth == now_.watched_depth && granule.is_in_stack &&
         granule.position >= now_.top.base && granule.kind >= key::kSave;
}

Model::Granule Model::granule_at(u64 address) {
  const u64 number = low_bits(address) / kGranule;
  if (now_.stack.contains(number)) return stack_granule(number - now_.stack.begin);
  if (any_contains(now_.watched, number)) return {key::kSave + stack_tag::kWithHandler};
  return {any_contains(now_.code, number) ? key::kCodeOrGlobal : key::kGlobal};
}

Model::Granule Model::stack_granule(u32 position) {
  const u16 tag = tag_lines_.read(position / kTagsInLine)[position % kTagsInLine];
  return {kind_of(tag), true, tag, position};
}

u8 Model::kind_of(u16 tag) {
  const u8 state = stack_tag::State::get(tag);
  if (state == stack_tag::kColourless) return tag;
  return state < stack_tag::kFirstSave ? key::kSave + state : key::kSave;
}

u32 Model::key_of(const Granule& granule, Reg named) const {
  const u32 key = key::Mem::put(granule.kind);
  if (granule.kind < key::kSave || granule.kind == key::kSave + stack_tag::kWithHandler) return key;
  const u32 colour = stack_tag::Colour::get(granule.tag);
  const bool is_same_register =
      (reg::kCalleeSaved & reg::bit(named)) != 0 &&
      stack_tag::State::get(granule.tag) == stack_tag::state_of_save(named);
  return key | key::SameRegister::put(is_same_register) |
         key::Age::put(colour == now_.top.colour  ? key::kSame
                       : colour < now_.top.colour ? key::kOlder
                                                  : key::kYounger);
}

u32 Model::key_of(Opgroup group, Reg rs1, Reg rs2, Reg rs3) const {
  // The registers that keep their tag are in neither mask, and show as in both.
  const RegSet own = now_.top.own | reg::kFixed, intact = now_.top.intact | reg::kFixed;
  const auto tag_of = [&](Reg r) {
    return (now_.kinds_low >> r & 1) | (now_.kinds_high >> r & 1) << 1 | (own >> r & 1) << 2 |
           (intact >> r & 1) << 3;
  };
  return key::Group::put(static_cast<u8>(group)) | key::Rs1::put(tag_of(rs1)) |
         key::Rs2::put(tag_of(rs2)) | key::Rs3::put(tag_of(rs3));
}

[[gnu::noinline]] u16 Model::look_up(u32 key, u16 tag) {
  std::array<u64, 1> whole = {key};
  if (rules_.keys == KeyForm::exact) [[unlikely]] {
    // Only a rule for a coloured granule, or one that writes a colour, has to name any.
    const bool writes_colour = action::Mem::get(surroundings_.rule_of(key).bits) >= key::kSave;
    if (key::Mem::get(key) >= key::kSave || writes_colour)
      whole[0] |= u64{now_.top.colour} << 32 | stack_tag::Colour::get(tag) << 48;
  }
  ++counters_.lookups;
  u32 place = 0;
  const Action* found = l1_.find(whole, place);
  surroundings_.note_lookup(whole[0], found != nullptr);
  if (found == nullptr) [[unlikely]] {
    ++counters_.l1_misses;
    if (rules_.l2.entries != 0) {
      counters_.l2_cycles += rules_.l2_cycles;
      found = l2_.find(whole, place);
    }
    if (found == nullptr) {
      found = &surroundings_.handle_miss(key);
      if (rules_.l2.entries != 0) l2_.insert(whole, *found);
    }
    l1_.insert(whole, *found);
  }
  const auto& rule = static_cast<const Rule&>(*found);
  ++rule.firings;
  return rule.bits;
}

void Model::write_register(Reg r, u16 action) {
  if (action::WritesRegister::get(action) == 0) return;
  const RegSet bit = reg::bit(r) & ~reg::kFixed;
  const u64 tag = action::Register::get(action);
  const auto set = [&](RegSet& mask, unsigned place) {
    mask = (mask & ~bit) | (bit & -(tag >> place & 1));
  };
  set(now_.kinds_low, 0);
  set(now_.kinds_high, 1);
  set(now_.top.own, 2);
  set(now_.top.intact, 3);
}

void Model::write_tag(const Granule& granule, u16 action, Reg named, u32 next_colour) {
  if (action::WritesMem::get(action) == 0 || !granule.is_in_stack) return;
  const u8 kind = action::Mem::get(action);
  const u32 line = granule.position / kTagsInLine;
  u16 tag = kind;
  if (kind >= key::kSave) {
    const u32 colour = action::NextColour::get(action) != 0 ? next_colour : now_.top.colour;
    const u8 state = kind == key::kSave ? stack_tag::state_of_save(named) : kind - key::kSave;
    tag = stack_tag::State::put(state) | colour;
    now_.note_colour(line, colour);
  }
  tag_lines_.write(line)[granule.position % kTagsInLine] = tag;
}

}  // namespace pumpsim::lean
