#include "pumpsim/tagunit/explain.hpp"

#include <fmt/format.h>

#include <filesystem>

namespace pumpsim {
namespace {

std::string_view name_of_port(const Policy& policy, Opgroup group, u8 port) {
  for (const extra::Input& row : extra::kInputs) {
    if ((policy.extras(group) & row.bit) != 0 && extra::port_of(row.bit, group) == port)
      return row.name;
  }
  return info(group).inputs[port];
}

std::string_view name_of_fact(const Policy& policy, Opgroup group, u8 field) {
  for (const extra::Variable& row : extra::kVariables) {
    if ((policy.extras(group) & row.bit) != 0 && row.field == field) return row.name;
  }
  return fact::kNames.at(field);
}

void describe_inputs(const Policy& policy, const Lookup& lookup, LookupText& text) {
  u32 ports = 1U << input::pc;
  u32 facts = 0;
  for (const Clause& clause : policy.clauses(lookup.group)) {
    for (unsigned port = 0; port < input::kTagCount; ++port)
      ports |= u32{clause.kinds[port] != ~0U} << port;
    for (const Comparison& test : clause.comparisons) {
      for (const FieldRef field : {test.left, test.right})
        facts |= field.input == input::facts ? 1U << field.index : 0;
    }
  }
  const Tag absent = policy.start_tags(0).public_registers;
  for (unsigned port = 0; port < input::kTagCount; ++port) {
    const std::string_view name = name_of_port(policy, lookup.group, port);
    const bool is_operand = name.starts_with("rs") || name == "pointer" || name == "source";
    if ((ports >> port & 1) == 0 || (is_operand && lookup.inputs[port] == absent)) continue;
    text.inputs.emplace_back(name, policy.describe(lookup.inputs[port]));
  }
  for (unsigned f = 0; f < kMaxTagFields; ++f) {
    const u32 value = lookup.inputs[input::facts].fields[f];
    if ((facts >> f & 1) == 0) continue;
    text.inputs.emplace_back(
        name_of_fact(policy, lookup.group, f),
        f == fact::register_ ? std::string(reg::name(value)) : std::to_string(value));
  }
  const u8 flags = policy.flags_tested(lookup.group) & lookup.flags;
  for (unsigned f = 0; f < kKeyFlagBits; ++f) {
    if ((flags >> f & 1) != 0) text.inputs.emplace_back(info(lookup.group).flags[f], "true");
  }
  for (const extra::FlagRow& row : extra::kFlagRows) {
    if ((flags & row.bit) != 0 && row.groups.contains(lookup.group))
      text.inputs.emplace_back(row.name, "true");
  }
}

}  // namespace

std::string LookupText::inputs_text() const {
  std::vector<std::string> parts;
  parts.reserve(inputs.size());
  for (const auto& [name, value] : inputs) {
    parts.push_back(value == "true" ? name : fmt::format("{} is {}", name, value));
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

LookupText explain(const Policy& whole, const Lookup& lookup) {
  const Policy& policy = whole.part(lookup.part);
  const OpgroupInfo& group = info(lookup.group);
  LookupText text;
  text.opgroup = group.name;
  text.policy = policy.name();
  if (lookup.open_calls != 0) {
    text.reason = fmt::format(
        "the machine ran out of colours: {} calls are open, and recycling needs two colours for "
        "each (see the setting tags.colour_bits)",
        lookup.open_calls);
  } else if (lookup.out_of_colours) {
    text.reason = fmt::format("the machine ran out of colours (see the setting tags.{}colour_bits)",
                              policy.hooks_draw_colours() ? "hook_" : "");
  } else if (lookup.rule == Action::kNoRule) {
    text.reason = fmt::format("no rule for '{}' matches", group.name);
  } else {
    const syntax::Rule& rule = policy.source().rules[lookup.rule];
    const std::string position = std::filesystem::path(rule.name.place.position()).filename();
    text.rule = rule.name.name;
    text.rule_at = position.substr(0, position.rfind(':'));
    text.reason = rule.denial.value_or("");
  }

  describe_inputs(policy, lookup, text);
  return text;
}

}  // namespace pumpsim
