#include "pumpsim/monitor/fast_path/direct_micro_ops.hpp"

namespace pumpsim {
namespace {

bool draws_colour(const std::optional<TagTemplate>& result) {
  return result && std::ranges::any_of(result->fields, [](const Selector& selector) {
           return selector.kind != Selector::Kind::copy && selector.kind != Selector::Kind::root;
         });
}

[[gnu::always_inline]] inline Tag result_of(const TagTemplate& result, const Query& query) {
  return tag_from(result, [&](const Selector& selector) {
    return selector.kind == Selector::Kind::root ? kRootColour : query.field(selector.source);
  });
}

}  // namespace

bool DirectMicroOps::can_do(const Policy& policy, Opgroup group) {
  return std::ranges::all_of(policy.clauses(group), [](const Clause& clause) {
    const Action& action = clause.action;
    return action.denies || (!action.pc && !draws_colour(action.reg) && !draws_colour(action.mem));
  });
}

void DirectMicroOps::on_public_granules(const RangeSet& granules, const Operation& allocation) {
  constexpr Opgroup kGroup = Opgroup::alloc_public;
  if (granules.empty() || !has_rules(kGroup)) return;
  const u64 end = granules.end()[-1].end;
  const bool has_boundary = (allocation.starts_at_boundary || allocation.ends_at_boundary) &&
                            policy_.tests_flag(kGroup, Flag::irregular);
  const bool looks_above = allocation.object == Operation::Object::lower_part ||
                           (has_boundary ? allocation.ends_at_boundary : allocation.uses_its_end);
  const Tag above = looks_above ? engine_.memory().at(end) : none();
  const u8 flags =
      (has_boundary ? flag_bit(kGroup, Flag::irregular) : 0) |
      (allocation.object != Operation::Object::none ? flag_bit(kGroup, Flag::object) : 0);
  const u32 target = std::exchange(facts_.fields[fact::target], engine_.stack_position(end));
  each_granule(kGroup, flags, granules, above);
  facts_.fields[fact::target] = target;
}

void DirectMicroOps::on_part_of_granule(Opgroup group, u64 granule) {
  if (!has_rules(group)) return;
  each_granule(group, flag_bit(group, Flag::narrow), RangeSet({granule, granule + kGranule}),
               none());
}

/// The policy is asked again only when a granule's tag or flags differ from the last one's.
[[gnu::flatten, gnu::hot]] void DirectMicroOps::each_granule(Opgroup group, u8 flags,
                                                             const RangeSet& granules,
                                                             const Tag& above) {
  if (step_.denied) return;
  TagMemory& memory = engine_.memory();
  Tag before, after;
  query_.group = group;
  query_.flags = flags | (flag_bit(group, Flag::lowest) & policy_.flags_tested(group));
  query_.inputs[input::above] = &above;
  query_.inputs[input::mem] = &before;
  facts_.fields[fact::register_] = reg::zero;
  bool is_answered = false, retags = false, zeroes = false;
  u64 seed = 0;
  for (const Range range : granules) {
    for (u64 granule = range.begin; granule < range.end; granule += kGranule) {
      if (const Tag& tag = memory.at(granule); !is_answered || tag != before) {
        before.assign(tag);
        const Action& action = rules_.evaluate(query_);
        if (action.denies) {
          step_.denied = true;
          return;
        }
        if (action.mem) after = result_of(*action.mem, query_);
        retags = action.mem && after != tag;
        zeroes = action.zeroes;
        seed = digest_seed(after);
        is_answered = std::exchange(query_.flags, flags) == flags;
        step_.has_lists |= retags || zeroes;
      }
      if (retags) {
        memory.set(granule, after);
        step_.retagged.push_back(granule);
        step_.tag_digest += write_digest(granule, seed);
      }
      if (zeroes) {
        step_.zeroed.push_back(granule);
        step_.tag_digest += write_digest(~granule, digest_seed({}));
      }
    }
  }
}

void DirectMicroOps::on_registers(Opgroup group, RegSet registers) {
  registers &= ~reg::kFixed;
  if (registers == 0 || !has_rules(group)) return;
  const RegSet irregular =
      group == Opgroup::pass_reg ? registers & machine_.setup().program->callee_saved : 0;
  if (irregular != 0) [[unlikely]]
    each_register(group, flag_bit(group, Flag::irregular), irregular);
  each_register(group, 0, registers & ~irregular);
}

[[gnu::flatten, gnu::hot]] void DirectMicroOps::each_register(Opgroup group, u8 flags,
                                                              RegSet registers) {
  Tag* const tags = engine_.register_tags().data();
  const bool may_repeat = !policy_.names_register(group);
  query_.group = group;
  query_.flags = flags;
  query_.inputs[input::mem] = tags;
  u64 digest = 0;
  // Each round asks about the first register, and serves those after it that have the same tag.
  while (registers != 0 && !step_.denied) {
    Reg r = std::countr_zero(registers);
    const Tag before = tags[r];
    query_.inputs[input::reg] = tags + r;
    facts_.fields[fact::register_] = r;
    const Action& action = rules_.evaluate(query_);
    step_.denied = action.denies;
    const bool retags = !action.denies && action.reg;
    const Tag after = retags ? result_of(*action.reg, query_) : Tag{};
    const u64 seed = digest_seed(after);
    do {
      if (retags) {
        tags[r].assign(after);
        digest += write_digest(r, seed);
      }
      registers &= registers - 1;
      r = std::countr_zero(registers) % kRegisterCount;
    } while (registers != 0 && may_repeat && tags[r] == before);
  }
  step_.tag_digest += digest;
}

}  // namespace pumpsim
