#include "pumpsim/monitor/fast_path/ordinary_checks.hpp"

#include "pumpsim/monitor/fast_path/direct_micro_ops.hpp"

namespace pumpsim {
namespace {

/// What a field holds in all the lookups that one usual case stands for.
enum class Held : u8 { zero, constant, pc_colour, anything };

/// Whether comparing the two has one outcome in all of them.
bool has_one_outcome(Held left, Held right) {
  if (left > right) std::swap(left, right);
  return right != Held::anything && (right != Held::pc_colour || left != Held::constant);
}

bool is_fixed(Reg r) { return (reg::kFixed & reg::bit(r)) != 0; }

[[gnu::always_inline]] inline Query query_of(const Instruction& instruction,
                                             const Operands& operands) {
  Query query{operands.group, instruction.op, operands.flags};
  if (instruction.access_size == 0) return query;
  if (instruction.access_size != kGranule) query.set(Flag::narrow);
  if ((reg::kCalleeSaved & reg::bit(operands.named)) != 0) query.set(Flag::stores_callee_saved);
  return query;
}

}  // namespace

OrdinaryChecks::OrdinaryChecks(TagEngine& engine)
    : engine_(engine),
      policy_(engine.policy()),
      first_pc_(engine.start_tags().pc),
      default_kind_(engine.start_tags().registers.kind),
      has_digests_(policy_.packing() == nullptr) {
  for (u32 kind = 0; kind < kMaxTagKinds; ++kind)
    colour_masks_[kind] = policy_.field_count(kind) != 0 ? ~0U : 0;
}

OrdinaryChecks::UsualCase OrdinaryChecks::usual_case(const Instruction& instruction,
                                                     const Operands& operands) {
  if (policy_.field_count(default_kind_) > 1) return {};
  const auto [known, is_new] = outcomes_.try_emplace(
      {operands.group, operands.flags, instruction.access_size, operands.named,
       is_fixed(operands.rs1), is_fixed(operands.rs2), is_fixed(operands.rs3)});
  if (is_new) known->second = outcomes_of(instruction, operands);
  const auto [retagging, keeping] = known->second;
  if ((retagging | keeping) == 0) return {};

  // A register that keeps its tag must have the default one, so that all who are written do.
  const Reg rd = instruction.rd;
  const RegSet needs = instruction.reads() | (retagging == 0 ? reg::bit(rd) : 0);
  UsualCase usual{(needs & ~reg::kFixed) | UsualCase::kUsualPc,
                  retagging != 0 ? retagging : keeping};
  if (retagging != 0 && has_digests_) {
    usual.digest_base = write_digest(rd, 0);
    usual.digest_factor = write_digest(rd, 1) - usual.digest_base;
  }
  return usual;
}

/// Asks the policy about the first activation, for each kind of granule.
OrdinaryChecks::Outcomes OrdinaryChecks::outcomes_of(const Instruction& instruction,
                                                     const Operands& operands) const {
  const auto in_colour = [&](u32 kind) {
    return Tag{kind, {first_pc_.fields[0] & colour_masks_[kind]}};
  };
  const Tag* const fixed = engine_.register_tags().data();
  const Tag usual = in_colour(default_kind_);
  const auto source = [&](Reg r) { return is_fixed(r) ? fixed : &usual; };
  const bool accesses = instruction.access_size != 0;
  if (accesses && engine_.screens_stores_of(*source(operands.rs2))) return {};
  Tag facts, granule;
  facts.fields[fact::register_] = operands.named;
  Query query = query_of(instruction, operands);
  query.inputs = {&first_pc_,           source(operands.rs1),        source(operands.rs2),
                  source(operands.rs3), accesses ? &granule : fixed, &facts};

  Outcomes outcomes;
  for (u32 kind = 0; kind < (accesses ? kMaxTagKinds : 1); ++kind) {
    if (accesses && policy_.field_count(kind) > 1) continue;
    granule = in_colour(kind);
    Action action = policy_.evaluate(query);
    if (instruction.rd == reg::zero) action.reg.reset();
    if (is_always_so(query, action, accesses ? &granule : nullptr))
      (action.reg ? outcomes.retagging : outcomes.keeping) |= 1U << kind;
  }
  return outcomes;
}

/// Whether, in every activation, `query` gets `action`, and that changes no granule and gives no
/// register anything but the default tag.
bool OrdinaryChecks::is_always_so(const Query& query, const Action& action,
                                  const Tag* granule) const {
  const auto held = [&](FieldRef field) {
    if (field.input == input::facts)
      return field.index == fact::sp ? Held::anything : Held::constant;
    const Tag* tag = query.inputs[field.input];
    if (field.index >= policy_.field_count(tag->kind)) return Held::zero;
    if (field.input == input::pc) return field.index == 0 ? Held::pc_colour : Held::anything;
    return tag == engine_.register_tags().data() ? Held::constant : Held::pc_colour;
  };
  const auto always_gives = [&](const TagTemplate& result, u32 kind) {
    if (result.kind != kind || result.field_count != policy_.field_count(kind)) return false;
    return result.field_count == 0 || held(result.fields[0].source) == Held::pc_colour;
  };
  return action.is_plain && (!action.reg || always_gives(*action.reg, default_kind_)) &&
         (!action.mem || (granule != nullptr && always_gives(*action.mem, granule->kind))) &&
         std::ranges::all_of(policy_.comparators(query.group), [&](const Comparison& test) {
           return has_one_outcome(held(test.left), held(test.right));
         });
}

[[gnu::flatten, gnu::hot]] bool OrdinaryChecks::check(const Instruction& instruction,
                                                      const Operands& operands, u64 digest,
                                                      u64 granule, u64 sp) {
  Tag* const tags = engine_.register_tags().data();
  const bool accesses = instruction.access_size != 0;
  if (accesses && engine_.screens_stores_of(tags[operands.rs2])) return false;
  const Tag* const before = accesses ? &engine_.memory().at(granule) : tags;
  Tag facts;
  facts.fields[fact::sp] = engine_.stack_position(sp);
  facts.fields[fact::register_] = operands.named;
  Query query = query_of(instruction, operands);
  query.inputs = {&engine_.pc_tag(),
                  tags + operands.rs1,
                  tags + operands.rs2,
                  tags + operands.rs3,
                  before,
                  &facts};
  const Action& action = rules_.evaluate(query);
  if (!action.is_plain) return false;
  const auto copied = [&](const Selector& selector) { return query.field(selector.source); };

  if (action.reg && instruction.rd != reg::zero) {
    const Tag result = tag_from(*action.reg, copied);
    if (action.mem ||
        !agrees(digest, has_digests_ ? write_digest(instruction.rd, digest_seed(result)) : 0))
      return false;
    tags[instruction.rd].assign(result);
    return true;
  }
  if (!action.mem) return digest == 0;
  const Tag after = tag_from(*action.mem, copied);
  if (after == *before) return digest == 0;
  if (instruction.op_class != OpClass::store ||
      !agrees(digest, has_digests_ ? write_digest(granule, digest_seed(after)) : 0))
    return false;
  engine_.memory().set(granule, after);
  return true;
}

}  // namespace pumpsim
