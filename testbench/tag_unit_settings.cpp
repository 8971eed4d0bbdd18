#include "pumpsim/testbench/tag_unit_settings.hpp"

#include <fmt/format.h>

#include "pumpsim/tagunit/lean_unit.hpp"
#include "pumpsim/tagunit/timing/tag_widths.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

/// Keys, or how they start.
constexpr auto kOnlyForLean = std::to_array<std::string_view>({"lean.", "tagunit.model"});
constexpr auto kOnlyForClassic = std::to_array<std::string_view>(
    {"uops.", "labels.", "frames.", "tags.cache.", "tags.charge_width", "tags.zero_cycles",
     "tags.recycle_colours", "tags.wrap_colours", "rules.lookup_cycles", "rules.ports",
     "rules.l1.model", "rules.ideal", "rules.masks", "rules.opgroups", "memory.dram.tag_cycles",
     "rules.composition", "rules.part_cycles", "tags.hook_colour_bits"});

void validate_sets(std::string_view cache, std::string_view unit, u32 count, u32 ways) {
  const u32 used_ways = std::min(ways, count);
  if (count == 0 || (count % used_ways == 0 && std::has_single_bit(count / used_ways))) return;
  throw InputError(fmt::format("{0}.{1} ({2}) must be {0}.ways ({3}) times a power of two", cache,
                               unit, count, ways));
}

void require_power_of_two(std::string_view key, u32 value) {
  if (value != 0 && !std::has_single_bit(value))
    throw InputError(fmt::format("{} must be a power of two, not {}", key, value));
}

void validate_sizes(const TagUnitConfig& config) {
  validate_sets("rules.l1", "entries", config.rules.l1.entries, config.rules.l1.ways);
  validate_sets("rules.l2", "entries", config.rules.l2.entries, config.rules.l2.ways);
  validate_sets("tags.cache", "lines", config.tag_cache.lines, config.tag_cache.ways);
  require_power_of_two("tags.cache.covered_bytes", config.tag_cache.covered_bytes);
  require_power_of_two("labels.cache.words", config.charges.label_words);
  require_power_of_two("labels.cache.directory_lines", config.charges.label_directory_lines);
  require_power_of_two("lean.frames", config.lean.frames);
  require_power_of_two("lean.tag_lines", config.lean.tag_lines);
  require_power_of_two("lean.labels", config.lean.labels);
  require_power_of_two("lean.directory_lines", config.lean.directory_lines);
}

/// A default passes, since a config file that `pumpsim config` wrote has every key.
void refuse_ignored_settings(const Settings& settings) {
  const bool is_lean = settings.tag_unit.kind == TagUnitKind::lean;
  using Keys = std::span<const std::string_view>;
  const Keys ignored = is_lean ? Keys(kOnlyForClassic) : Keys(kOnlyForLean);
  const std::vector<SettingValue> values = list_settings(settings), defaults = list_settings({});
  for (size_t i = 0; i < values.size(); ++i) {
    const auto names_it = [&](std::string_view start) { return values[i].key.starts_with(start); };
    if (values[i].value == defaults[i].value || std::ranges::none_of(ignored, names_it)) continue;
    throw InputError(fmt::format(
        "{} is a setting of the {} tag unit, and would have no effect with tagunit.kind = {}",
        values[i].key, is_lean ? "classic" : "lean", is_lean ? "lean" : "classic"));
  }
}

void validate_recycling(const TagConfig& tags, const Policy& policy) {
  if (!tags.recycle_colours) return;
  if (tags.wrap_colours)
    throw InputError("tags.recycle_colours and tags.wrap_colours cannot both be on");
  const std::string why = why_colours_cannot_be_recycled(policy);
  if (why.empty()) return;
  throw InputError(
      fmt::format("tags.recycle_colours must be off for the policy '{}': {}", policy.name(), why));
}

void validate_kind(const TagUnitConfig& config, const Policy& policy) {
  constexpr u32 kFewestColourBits = 3;
  if (config.kind == TagUnitKind::classic) {
    if (policy.packing() == nullptr) return;
    throw InputError(fmt::format("{} packs its tags, so tagunit.kind must be lean", policy.name()));
  }
  if (!allows_everything(policy)) require_fit_for_lean_unit(policy);
  if (config.model == CacheModel::rtl) require_sizes_of_lean_rtl(config);
  if (config.tags.colour_bits < kFewestColourBits || config.tags.colour_bits > kLeanColourBits) {
    throw InputError(fmt::format("tags.colour_bits must be from {} to {} on the lean unit, not {}",
                                 kFewestColourBits, kLeanColourBits, config.tags.colour_bits));
  }
}

}  // namespace

bool allows_everything(const Policy& policy) {
  const std::vector<syntax::Rule>& rules = policy.source().rules;
  return policy.part_count() == 1 && !policy.uses_format_2() && rules.size() == 1 &&
         rules[0].groups.size() == 1 && rules[0].groups[0].name == "any" &&
         rules[0].conditions.empty() && !rules[0].denial && rules[0].updates.empty();
}

void validate_tag_unit(const Settings& settings, const Policy& policy) {
  validate_kind(settings.tag_unit, policy);
  validate_sizes(settings.tag_unit);
  refuse_ignored_settings(settings);
  validate_recycling(settings.tag_unit.tags, policy);
}

}  // namespace pumpsim
