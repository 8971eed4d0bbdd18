#include "pumpsim/tagunit/fast_path/released/permit_issuer.hpp"

// Only users include it, and it must go on compiling.
#include "pumpsim/tagunit/fast_path/released/deferred_hit_queue.hpp"

#include <utility>

namespace pumpsim {
namespace {

/// What a field holds in all the lookups that one permit stands for.
enum class Held : u8 { zero, constant, pc_colour, anything };

/// Whether comparing the two has one outcome in all of them.
bool decides_comparison(Held left, Held right) {
  if (left > right) std::swap(left, right);
  return right != Held::anything && (right != Held::pc_colour || left != Held::constant);
}

constexpr u32 kNoKind = kMaxTagKinds;

u64 packed(const Tag& tag) { return tag.kind | u64{tag.fields[0]} << 32; }

}  // namespace

PermitIssuer& PermitIssuer::attach(TagEngine& engine) {
  if (dynamic_cast<PermitIssuer*>(engine.observer()) == nullptr)
    engine.set_observer(Polymorphic<TagObserver>(PermitIssuer()));
  return static_cast<PermitIssuer&>(*engine.observer());
}

[[gnu::always_inline]] inline void PermitIssuer::follow_pc(const TagEngine& engine) {
  const Tag& pc = engine.pc_tag();
  const Tag& first = engine.start_tags().pc;
  pc_kind_ = pc.kind;
  ledger_.owner = pc.fields[0];
  pc_is_as_at_start_ = pc.kind == first.kind && (pc.fields[0] == 0) == (first.fields[0] == 0);
  if (!default_has_colour_) return;
  default_tag_.fields[0] = pc.fields[0];
  ledger_.seed = digest_seed(default_tag_);
  ledger_.default_tagged = 0;
}

[[gnu::always_inline]] inline void PermitIssuer::follow_registers(const TagEngine& engine,
                                                                  RegSet registers) {
  const Tag* tags = engine.register_tags().data();
  RegSet known = ledger_.default_tagged & ~registers;
  const u64 wanted = packed(default_tag_);
  reg::for_each(registers, [&](Reg r) { known |= RegSet{wanted == packed(tags[r])} << r; });
  ledger_.default_tagged = known;
}

/// For a granule that has been retagged. False if it is not in the stack.
[[gnu::noinline]] bool PermitIssuer::make_room(const TagEngine& engine, u64 depth) {
  if (depth >= engine.memory().stored_stack().size()) {
    ledger_.other_tag = PermitLedger::kUnknownTag;
    return false;
  }
  ledger_.stack_tags.resize(depth + 1, packed(engine.start_tags().stack));
  return true;
}

[[gnu::always_inline]] inline void PermitIssuer::follow_granules(const TagEngine& engine,
                                                                 std::span<const u64> granules) {
  const std::span<const Tag> stack = engine.memory().stored_stack();
  for (const u64 granule : granules) {
    const u64 depth = ledger_.depth_of(granule);
    if (depth < ledger_.stack_tags.size() || make_room(engine, depth))
      ledger_.stack_tags[depth] = packed(stack[depth]);
  }
}

[[gnu::always_inline]] inline void PermitIssuer::set_in_force(const TagEngine& engine) {
  const bool in_force = issues_ && pc_is_as_at_start_ && engine.is_undisturbed();
  ledger_.default_tagged =
      (ledger_.default_tagged & ~Permit::kInForce) | (in_force ? Permit::kInForce : 0);
}

void PermitIssuer::follow_everything(const TagEngine& engine) {
  ledger_.default_tagged = 0;
  follow_pc(engine);
  const TagMemory& memory = engine.memory();
  ledger_.stack_tags.resize(memory.stored_stack().size());
  std::ranges::transform(memory.stored_stack(), ledger_.stack_tags.begin(), packed);
  ledger_.other_tag = memory.is_unchanged_off_stack() ? packed(engine.start_tags().memory)
                                                      : PermitLedger::kUnknownTag;
}

void PermitIssuer::on_reset(const TagEngine& engine) {
  issues_ = issued_ = false;
  const u32 kind = engine.start_tags().registers.kind;
  const unsigned fields = engine.policy().field_count(kind);
  default_tag_ = {fields <= 1 ? kind : kNoKind};
  default_has_colour_ = fields == 1;
  ledger_.written = 0;
  ledger_.seed = digest_seed(default_tag_);
  ledger_.stack = engine.memory().stack_range();
  ledger_.untracked = engine.memory().code_span();
  follow_everything(engine);
}

void PermitIssuer::on_edit(const TagEngine& engine, RegSet registers,
                           std::span<const u64> granules) {
  ledger_.default_tagged |= std::exchange(ledger_.written, 0);
  follow_registers(engine, registers);
  follow_granules(engine, granules);
  set_in_force(engine);
}

/// Those of a caller would otherwise each cost it a check.
[[gnu::always_inline]] inline void PermitIssuer::follow_callee_saved(const TagEngine& engine) {
  const Tag* tags = engine.register_tags().data();
  const u64 wanted = packed(default_tag_);
  RegSet known = 0;
#pragma GCC unroll 32
  for (Reg r = 0; r < reg::f0; ++r) {
    if ((reg::kCalleeSaved & reg::bit(r)) != 0) known |= RegSet{packed(tags[r]) == wanted} << r;
  }
  ledger_.default_tagged |= known;
}

void PermitIssuer::on_check(const TagEngine& engine, const TagCheck& check,
                            const LabelIndex::Entry& site) {
  const TagActivity& activity = engine.activity();
  const RegSet were_default = ledger_.default_tagged |= std::exchange(ledger_.written, 0);
  if (const Tag& pc = engine.pc_tag(); pc.fields[0] != ledger_.owner || pc.kind != pc_kind_) {
    follow_pc(engine);
    if (activity.own_group == Opgroup::return_) follow_callee_saved(engine);
  }
  if (activity.maybe_any) {
    activity.restarted || activity.swept ? follow_everything(engine)
                                         : follow_granules(engine, activity.retagged);
  }
  follow_registers(engine, activity.retagged_registers);
  set_in_force(engine);

  issued_ = false;
  if (site.label != nullptr || check.kind != TagCheck::Kind::instruction || check.is_redo ||
      (were_default & Permit::kInForce) == 0)
    return;
  const Instruction& instruction = *check.instruction;
  if (site.permit_bits != instruction.bits) {
    // Code that runs only once is not worth a permit, so this first visit gets none.
    site.permit = {};
    site.permit_bits = engine.is_ordinary(check, site) ? instruction.bits : LabelIndex::kNoBits;
  } else if (engine.last_action().is_plain && activity.retagged.empty() &&
             check.address % kGranule + instruction.access_size <= kGranule) {
    consider(engine, instruction, site, were_default);
  }
}

void PermitIssuer::consider(const TagEngine& engine, const Instruction& instruction,
                            const LabelIndex::Entry& site, RegSet were_default) {
  const Policy& policy = engine.policy();
  const Query& query = engine.last_query();
  if (site.operands.depends_on_values(policy) ||
      (query.group == Opgroup::store && engine.screens_stores_of(*query.inputs[input::rs2])))
    return;
  const Action& action = engine.last_action();
  const bool accesses = instruction.access_size != 0;
  const Tag& mem = *query.inputs[input::mem];
  const unsigned mem_fields = accesses ? policy.field_count(mem.kind) : 0;
  if (mem_fields > 1 || (mem_fields == 1 && mem.fields[0] != ledger_.owner)) return;

  const RegSet rd = reg::bit(instruction.rd) & ~reg::bit(reg::zero);
  const bool retags = rd != 0 && action.reg;
  const RegSet needs = (instruction.reads() | (retags ? 0 : rd)) & ~reg::kFixed;
  follow_registers(engine, needs & ~ledger_.default_tagged);
  // The query's inputs must be as the lookup saw them, and rd may be one.
  const RegSet overwritten = retags ? rd & ~were_default : 0;
  if ((needs & (~ledger_.default_tagged | overwritten)) != 0 || (rd & reg::kFixed) != 0) return;

  const auto held = [&](FieldRef field) {
    if (field.input == input::facts)
      return field.index == fact::sp ? Held::anything : Held::constant;
    const Tag* tag = query.inputs[field.input];
    if (field.index >= policy.field_count(tag->kind)) return Held::zero;
    if (field.input == input::pc) return field.index == 0 ? Held::pc_colour : Held::anything;
    if (field.input == input::mem) return accesses ? Held::pc_colour : Held::constant;
    const bool is_fixed = (reg::kFixed & reg::bit(tag - engine.register_tags().data())) != 0;
    return is_fixed ? Held::constant : Held::pc_colour;
  };
  const auto always_gives = [&](const TagTemplate& result, u32 kind) {
    if (result.kind != kind || result.field_count != policy.field_count(kind)) return false;
    return result.field_count == 0 || held(result.fields[0].source) == Held::pc_colour;
  };
  if (retags && !always_gives(*action.reg, default_tag_.kind)) return;
  if (action.mem && !(accesses && always_gives(*action.mem, mem.kind))) return;
  for (const Comparison& test : policy.comparators(query.group)) {
    if (!decides_comparison(held(test.left), held(test.right))) return;
  }
  site.permit = {.needs = needs | Permit::kInForce,
                 .granule_kind = mem.kind,
                 .colour_mask = mem_fields != 0 ? ~0U : 0,
                 .retags = retags};
  issued_ = true;
}

}  // namespace pumpsim
