// The part of TagEngine that carries out a rule: its verdict, and the tags that it writes.

#include <utility>

#include "pumpsim/tagunit/engine/byte_move.hpp"
#include "pumpsim/tagunit/engine/tag_engine.hpp"

namespace pumpsim {

[[gnu::always_inline]] inline void TagEngine::write_register(Reg r, const Tag& tag) {
  registers_[r].assign(tag);
  activity_.retagged_registers |= reg::bit(r);
  answer_.digest += write_digest(r, digest_seed(tag));
}

[[gnu::always_inline]] inline Tag TagEngine::copied(const TagTemplate& result) const {
  const auto field = [&](unsigned f) {
    return f < result.field_count ? query_.field(result.fields[f].source) : 0;
  };
  if (result.field_count <= 1) return {result.kind, {field(0), 0, 0, 0}};
  return {result.kind, {field(0), field(1), field(2), field(3)}};
}

[[gnu::cold]] const Action* TagEngine::report(const Action& action, u64 granule, Reg r) {
  if (is_muted_) return &action;
  if (action.denies && (in_trap_handler_ || prepares_memory(granule))) return &kChangesNoTag;
  if (on_lookup_) on_lookup_(snapshot(query_, action.rule, granule, r));
  if (action.denies && query_.group == Opgroup::save) {
    query_.change_group(Opgroup::store);
    return decide(granule, r);
  }
  if (action.denies && query_.group == Opgroup::compute &&
      screens_stores_of(*query_.inputs[input::rs1]) && byte_move_of(*check_->instruction)) {
    query_.change_group(Opgroup::move);
    return decide(granule, r);
  }
  if (action.denies && !asks_for_redo()) deny(snapshot(query_, action.rule, granule, r));
  return answer_.allowed ? &action : nullptr;
}

template <class Build>
[[gnu::always_inline]] inline void TagEngine::write_results(const Action& action, u64 granule,
                                                            Reg r, Build build) {
  // The query points into tag storage, so every result is built before any is written.
  const bool writes_register = action.reg && (reg::kFixed & reg::bit(r)) == 0;
  const Tag result = writes_register ? build(*action.reg) : Tag{};
  if (action.mem) {
    if (const Tag tag = build(*action.mem); tag != *query_.inputs[input::mem]) {
      activity_.maybe_any = true;
      activity_.retagged.push_back(granule);
      memory_.set(granule, tag);
      if (!part_copies_.empty()) [[unlikely]]
        forget_part_copy(granule);
      answer_.digest += write_digest(granule, digest_seed(tag));
    }
  }
  if (writes_register) write_register(r, result);
}

void TagEngine::apply_to_register(const TagTemplate& result, Reg r) {
  if ((reg::kFixed & reg::bit(r)) == 0) write_register(r, copied(result));
}

void TagEngine::apply_plain(const Action& action, u64 granule, Reg r) {
  write_results(
      action, granule, r, [this](const TagTemplate& result) __attribute__((always_inline)) {
        return copied(result);
      });
}

void TagEngine::apply_any(const Action& action, u64 granule, Reg r) {
  const Tag pc = action.pc ? build(*action.pc) : Tag{};
  if (action.zeroes && (query_.group == Opgroup::load || query_.group == Opgroup::atomic)) {
    activity_.loses_buffer |= holds_buffer(granule) || (query_.has(Flag::irregular) &&
                                                        screens_stores_of(memory_.at(granule)));
  }
  write_results(action, granule, r, [this](const TagTemplate& result) { return build(result); });
  if (action.pc) {
    pc_.assign(pc);
    answer_.digest += write_digest(kRegisterCount, digest_seed(pc));
  }
  if (action.zeroes) zero(granule);
}

void TagEngine::retag(u64 granule, Tag tag) {
  activity_.maybe_any = true;
  activity_.retagged.push_back(granule);
  memory_.set(granule, tag);
  answer_.digest += write_digest(granule, digest_seed(tag));
}

void TagEngine::zero(u64 granule) {
  activity_.zeroed.push_back(granule);
  answer_.digest += write_digest(~granule, digest_seed({}));
}

Tag TagEngine::build(const TagTemplate& result) {
  if (result.only_copies) return copied(result);
  const auto field = [&](unsigned f) {
    return f < result.field_count ? select(result.fields[f]) : 0;
  };
  return {result.kind, {field(0), field(1), field(2), field(3)}};
}

u32 TagEngine::select(const Selector& selector) {
  const u64 source = query_.field(selector.source);
  switch (selector.kind) {
    case Selector::Kind::copy: return source;
    case Selector::Kind::root: return kRootColour;
    case Selector::Kind::next: return checked_colour(source + 1, config_.colour_bits);
    case Selector::Kind::next_for_target:
      return checked_colour((source >> kTargetBits) + 1,
                            std::min(config_.colour_bits, 32 - kTargetBits))
                 << kTargetBits |
             facts_.fields[fact::target] % (1 << kTargetBits);
    default: return fresh_colour(selector.kind == Selector::Kind::fresh ? 1 : 2);
  }
}

/// An instruction, or an object, has one fresh colour and one after that, however often its rules
/// name them.
u32 TagEngine::fresh_colour(u8 which) {
  for (; fresh_colours_taken_ < which; ++fresh_colours_taken_) ++colours_used_;
  return checked_colour(colours_used_ - (fresh_colours_taken_ - which), config_.colour_bits);
}

u32 TagEngine::checked_colour(u64 colour, unsigned bits) {
  if (colour >> bits != 0 && !config_.wrap_colours) {
    Lookup lookup = snapshot(query_, Action::kNoRule, 0, reg::zero);
    lookup.out_of_colours = true;
    deny(lookup);
  }
  return colour & ((u64{1} << bits) - 1);
}

void TagEngine::deny(const Lookup& lookup) {
  if (!std::exchange(activity_.denied, true)) {
    denial_ = {lookup, sequencer_.in_current_frame(lookup.granule),
               sequencer_.call_stack(Denial::kCallsKept), history_of(lookup)};
    // A hook at an entry denies a call that the sequencer has already made.
    std::vector<u64>& calls = denial_.call_stack;
    if (!activity_.hooks.empty() && !calls.empty() && calls.front() == lookup.pc)
      calls.erase(calls.begin());
  }
  answer_.allowed = config_.continue_on_deny;
}

Lookup TagEngine::snapshot(const Query& query, u16 rule, u64 granule, Reg r) const {
  Lookup lookup{check_->pc, query.group, query.flags, {}, rule, granule, r};
  lookup.part = part_;
  for (size_t port = 0; port < lookup.inputs.size(); ++port)
    lookup.inputs[port] = *query.inputs[port];
  return lookup;
}

}  // namespace pumpsim
