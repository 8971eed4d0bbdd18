#include "pumpsim/tagunit/timing/tag_widths.hpp"

#include <fmt/format.h>

#include <numeric>
#include <span>

namespace pumpsim {
namespace {

/// A position on the stack, or the number of a function or an object.
constexpr u32 kPositionBits = 32;
constexpr u32 kRegisterNumberBits = 6, kByteOffsetBits = 4;

/// Calls `visit` with each opgroup, each of its clauses, and each tag that this writes.
template <class Visit>
void for_each_result(const Policy& part, Visit visit) {
  for (const OpgroupInfo& row : kOpgroups) {
    for (const Clause& clause : part.clauses(row.group)) {
      for (const auto* result : {&clause.action.pc, &clause.action.reg, &clause.action.mem}) {
        if (*result) visit(row, clause, **result);
      }
    }
  }
}

u32 fact_bits(u8 index, bool is_byte_offset) {
  if (index == fact::register_) return kRegisterNumberBits;
  return is_byte_offset && index != fact::sp ? kByteOffsetBits : kPositionBits;
}

u32 greatest_among(const PerField& fields, u32 kinds, u8 index) {
  u32 greatest = 0;
  for (u32 kind = 0; kind < kMaxTagKinds; ++kind) {
    if ((kinds >> kind & 1) != 0) greatest = std::max(greatest, fields[kind][index]);
  }
  return greatest;
}

/// Raises each field's number to the greatest that a rule can bring there: that of a field which it
/// copies, or else what `of_new_value` gives for its clause and selector.
template <class OfNewValue>
void spread_by_rules(const Policy& part, PerField& fields, OfNewValue of_new_value) {
  PerField before;
  do {
    before = fields;
    for_each_result(part, [&](const auto& /*row*/, const Clause& clause, const TagTemplate& tag) {
      for (unsigned f = 0; f < tag.field_count; ++f) {
        const auto& [kind, source] = tag.fields[f];
        const u32 brought = kind == Selector::Kind::copy && source.input != input::facts
                                ? greatest_among(fields, clause.kinds[source.input], source.index)
                                : of_new_value(clause, tag.fields[f]);
        fields[tag.kind][f] = std::max(fields[tag.kind][f], brought);
      }
    });
  } while (fields != before);
}

bool has_selector(const TagTemplate& tag, Selector::Kind kind) {
  return std::ranges::count(std::span(tag.fields).first(tag.field_count), kind, &Selector::kind) !=
         0;
}

TagWidths widths_of_part(const Policy& part, const TagConfig& config) {
  // Sets of kinds.
  u32 in_memory = 0, in_registers = 0, on_pc = 0;
  const StartTags start = part.start_tags(0);
  for (const Tag& tag : {start.code, start.stack, start.memory}) in_memory |= 1U << tag.kind;
  for (const Tag& tag : {start.pc, start.public_registers, start.link, start.registers})
    in_registers |= 1U << tag.kind;
  for (const Mark& mark : part.marks())
    in_memory |= mark.what == Mark::What::memory ? 1U << mark.tag.kind : 0;
  for_each_result(part, [&](const auto& /*row*/, const Clause& clause, const TagTemplate& tag) {
    const Action& action = clause.action;
    (action.mem && &tag == &*action.mem ? in_memory : in_registers) |= 1U << tag.kind;
    if (action.pc && &tag == &*action.pc) on_pc |= 1U << tag.kind | 1U << start.pc.kind;
  });

  const FieldWidths fields(part, config);
  const auto width_of = [&](u32 kinds) -> u32 {
    u32 widest = 0;
    for (u32 rest = kinds; rest != 0; rest &= rest - 1)
      widest = std::max(widest, fields.of_kind(std::countr_zero(rest)));
    // The kinds of marks and hooks are no reason for wider tags in memory.
    const size_t told_apart =
        part.uses_format_2() ? std::popcount(kinds) : part.source().tags.size();
    return widest + std::bit_width(std::max<size_t>(told_apart, 1) - 1);
  };
  return {width_of(in_memory), width_of(in_registers), on_pc != 0 ? width_of(on_pc) : 0};
}

std::string why_no_sweep_suits(const Policy& whole, size_t index) {
  using enum Selector::Kind;
  constexpr OpgroupSet kStartAnActivation = {Opgroup::call, Opgroup::tailcall, Opgroup::trap};
  const Policy& part = whole.part(index);
  const bool finds_every_colour = part.hooks_draw_colours();
  std::string why;
  for_each_result(part, [&](const OpgroupInfo& row, const Clause& clause, const TagTemplate& tag) {
    if (!why.empty()) return;
    const std::string& rule =
        whole.source().rules[whole.first_rule(index) + clause.action.rule].name.name;
    if (has_selector(tag, next) || has_selector(tag, next_for_target) ||
        has_selector(tag, next_fresh)) {
      why = fmt::format("its rule '{}' counts with next(), which renumbering would upset", rule);
    } else if (has_selector(tag, fresh) && !kStartAnActivation.contains(row.group) &&
               !finds_every_colour) {
      why = fmt::format("its rule '{}' draws a colour that is not an activation's", rule);
    }
  });
  return why;
}

}  // namespace

FieldWidths::FieldWidths(const Policy& part, const TagConfig& config) {
  const auto make_room = [&](const Tag& tag, u8 function_fields = 0) {
    for (unsigned f = 0; f < kMaxTagFields; ++f) {
      const u32 needed =
          (function_fields >> f & 1) != 0 ? kPositionBits : std::bit_width(tag.fields[f]);
      bits_[tag.kind][f] = std::max(bits_[tag.kind][f], needed);
    }
  };
  const StartTags start = part.start_tags(~u32{0});
  for (const Tag& tag : {start.pc, start.public_registers, start.link, start.registers, start.code,
                         start.stack, start.memory, start.instructions})
    make_room(tag);
  for (const Mark& mark : part.marks()) make_room(mark.tag, mark.function_fields);
  for (const Hook& hook : part.hooks()) make_room(hook.tag);

  const u32 colour_bits = colour_bits_of(part, config);
  spread_by_rules(part, bits_, [&](const Clause& clause, const Selector& selector) -> u32 {
    switch (selector.kind) {
      case Selector::Kind::copy:
        return fact_bits(selector.source.index, (clause.extras & extra::bytes) != 0);
      case Selector::Kind::root: return std::bit_width(kRootColour);
      case Selector::Kind::next_for_target: return std::min(colour_bits + kTargetBits, 32U);
      default: return colour_bits;
    }
  });
}

u32 FieldWidths::of_kind(u32 kind) const {
  return std::accumulate(bits_[kind].begin(), bits_[kind].end(), 0U);
}

u32 FieldWidths::of_input(Opgroup group, FieldRef field) const {
  return field.input == input::facts ? fact_bits(field.index, extra::kAccesses.contains(group))
                                     : greatest_among(bits_, ~0U, field.index);
}

TagWidths tag_widths(const Policy& policy, const TagConfig& config) {
  TagWidths all;
  for (size_t part = 0; part < policy.part_count(); ++part) {
    const TagWidths own = widths_of_part(policy.part(part), config);
    all = {all.memory + own.memory, all.registers + own.registers, all.pc + own.pc};
  }
  return all;
}

PerField fields_with_fresh_colours(const Policy& part) {
  PerField fields{};
  spread_by_rules(part, fields, [](const Clause& /*clause*/, const Selector& selector) -> u32 {
    return selector.kind == Selector::Kind::fresh ? 1 : 0;
  });
  return fields;
}

bool draws_fresh_colours(const Policy& policy) {
  for (size_t part = 0; part < policy.part_count(); ++part) {
    if (policy.part(part).draws_colours()) return true;
  }
  return false;
}

u32 colour_bits_of(const Policy& part, const TagConfig& config) {
  return part.hooks_draw_colours() ? config.hook_colour_bits : config.colour_bits;
}

std::string why_colours_cannot_be_recycled(const Policy& policy) {
  if (!draws_fresh_colours(policy)) return "it draws no fresh colours";
  std::string why;
  for (size_t part = 0; part < policy.part_count() && why.empty(); ++part) {
    if (policy.part(part).draws_colours()) why = why_no_sweep_suits(policy, part);
  }
  return why;
}

}  // namespace pumpsim
