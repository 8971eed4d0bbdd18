#include "pumpsim/tagunit/budget.hpp"

#include "pumpsim/tagunit/engine/part_copy.hpp"
#include "pumpsim/tagunit/lean_storage.hpp"
#include "pumpsim/tagunit/rule_storage.hpp"
#include "pumpsim/tagunit/timing/activation_records.hpp"
#include "pumpsim/tagunit/timing/label_cache.hpp"
#include "pumpsim/tagunit/timing/tag_widths.hpp"

namespace pumpsim {
namespace {

constexpr u64 kWordBits = 64;

/// What the core holds until verdicts arrive: stores, and the old values of registers.
u64 held_back_bits(u64 verdict_cycles, u64 store_buffer_entries) {
  constexpr u64 kStoreBits = 2 * kWordBits + 8;  // address, data and byte mask
  constexpr u64 kResultBits = kWordBits + 6;     // value and register number
  return verdict_cycles == 0 ? 0 : store_buffer_entries * kStoreBits + verdict_cycles * kResultBits;
}

u64 tag_cache_bits(const TagCacheConfig& cache, u64 tag_bits) {
  constexpr u64 kAddressAndStateBits = 48;
  return cache.lines * (cache.covered_bytes / kGranule * tag_bits + kAddressAndStateBits);
}

/// The records of offers are in memory. On chip are the latest one's address, place and sp.
u64 non_local_bits(const Policy& part, u64 tag_bits) {
  const auto has_rules = [&](Opgroup group) { return !part.clauses(group).empty(); };
  constexpr u64 kPartCopyBits = kWordBits + 8 + 8;  // granule, byte mask and level
  return (has_rules(Opgroup::unwind) || has_rules(Opgroup::trap) ? 3 * kWordBits : 0) +
         (has_rules(Opgroup::save) ? PartCopy::kInAll * (kPartCopyBits + tag_bits) : 0);
}

/// So are those of calls that a hook awaits, but for the latest one's address, return address and
/// sp.
u64 hook_bits(const Policy& part) {
  return std::ranges::any_of(part.hooks(), &Hook::is_at_return) ? 3 * kWordBits : 0;
}

template <class Test>
bool any_part(const Policy& policy, Test holds) {
  for (size_t i = 0; i < policy.part_count(); ++i) {
    if (holds(policy.part(i))) return true;
  }
  return false;
}

std::vector<std::string> free_in_rule_caches(const TagUnitConfig& config) {
  std::vector<std::string> free;
  const RuleCacheConfig& rules = config.rules;
  if (rules.ideal) free.emplace_back("a rule cache of any size (rules.ideal)");
  if (rules.miss_cycles == 0) free.emplace_back("the miss handler's time (rules.miss_cycles)");
  if (config.handler_code_lines == 0)
    free.emplace_back("the handler's code in the caches (rules.handler_code_lines)");
  if (config.handler_data_lines == 0)
    free.emplace_back("the handler's data in the caches (rules.handler_data_lines)");
  if (!rules.ideal && rules.l2.entries != 0 && rules.l2_cycles == 0)
    free.emplace_back("lookups in the L2 rule cache (rules.l2.cycles)");
  return free;
}

std::vector<std::string> free_in_classic_unit(const Policy& policy, const TagUnitConfig& config,
                                              const MemoryConfig& memory, u64 tag_bits) {
  std::vector<std::string> free = free_in_rule_caches(config);
  const auto name_if = [&](bool is_free, const char* what) {
    if (is_free) free.emplace_back(what);
  };
  name_if(policy.part_count() > 1 && config.rules.composition == Composition::combined &&
              config.rules.part_cycles == 0,
          "the handler's time for further parts (rules.part_cycles)");
  const ChargeConfig& charges = config.charges;
  name_if(charges.lookup_cycles == 0, "the time of a lookup (rules.lookup_cycles)");
  name_if(charges.lookup_cycles != 0 && config.micro_ops.early_start,
          "micro-ops that start before their instruction's lookup ends (uops.early_start)");
  const bool uses_granule_lanes = std::ranges::any_of(kOpgroups, [&](const OpgroupInfo& row) {
    return row.lanes == OpgroupInfo::Lanes::granules &&
           any_part(policy, [&](const Policy& part) { return !part.clauses(row.group).empty(); });
  });
  name_if(uses_granule_lanes && config.micro_ops.granules_per_cycle > 1,
          "a wider port on the data cache (uops.granules_per_cycle)");
  name_if(config.micro_ops.ports == 0, "an instruction's further lookups (rules.ports)");
  if (tags_travel_with_data(config)) {
    name_if(tag_bits != 0 && !charges.tag_width, "the width of tags (tags.charge_width)");
    name_if(tag_bits != 0 && memory.dram_tag_cycles == 0,
            "tags from DRAM (memory.dram.tag_cycles)");
  } else {
    name_if(config.tag_cache.miss_cycles == 0, "tags from DRAM (tags.cache.miss_cycles)");
  }
  name_if(charges.label_words == 0, "label storage and fetch (labels.cache.words)");
  name_if(charges.frames == 0, "the frame stack (frames.on_chip)");
  name_if(policy.ever_zeroes() && charges.zero_cycles == 0, "zeroing (tags.zero_cycles)");
  name_if(draws_fresh_colours(policy) && !config.tags.recycle_colours,
          "colour recycling (tags.recycle_colours)");
  return free;
}

Budget lean_budget(const TagUnitConfig& config, u32 store_buffer_entries) {
  constexpr u64 kPorts = 1, kTagBits = 16, kVerdictCycles = 1;
  Budget budget{kPorts, kTagBits, std::nullopt, free_in_rule_caches(config)};
  if (!config.rules.ideal) {
    budget.on_chip_bits =
        lean_on_chip_bits(config) + held_back_bits(kVerdictCycles, store_buffer_entries);
  }
  return budget;
}

}  // namespace

Budget budget_of(const Policy& policy, const TagUnitConfig& config, const MemoryConfig& memory,
                 u32 store_buffer_entries) {
  if (config.kind == TagUnitKind::lean) return lean_budget(config, store_buffer_entries);
  const TagWidths widths = tag_widths(policy, config.tags);
  const MicroOpConfig& lanes = config.micro_ops;
  const u64 caches = config.rules.composition == Composition::separate ? policy.part_count() : 1;
  const u64 ports =
      lanes.ports != 0 ? lanes.ports : 1 + lanes.registers_per_cycle + lanes.granules_per_cycle;
  Budget budget{caches * ports, widths.memory, rule_storage_bits(policy, config),
                free_in_classic_unit(policy, config, memory, widths.memory)};
  if (!budget.on_chip_bits) return budget;
  *budget.on_chip_bits +=
      (kRegisterCount + u64{1}) * widths.registers +
      tag_cache_bits(config.tag_cache, widths.memory) + LabelCache::storage_bits(config.charges) +
      ActivationRecords(policy, config.tags, config.charges.frames).storage_bits() +
      held_back_bits(config.charges.lookup_cycles, store_buffer_entries);
  for (size_t i = 0; i < policy.part_count(); ++i) {
    const Policy& part = policy.part(i);
    *budget.on_chip_bits +=
        non_local_bits(part, tag_widths(part, config.tags).memory) + hook_bits(part);
  }
  return budget;
}

Budget unknown_budget() {
  return {std::nullopt,
          std::nullopt,
          std::nullopt,
          {"whatever this program's own tag unit leaves out, which the settings cannot tell"}};
}

bool tags_travel_with_data(const TagUnitConfig& config) {
  return config.kind == TagUnitKind::classic && config.tag_cache.lines == 0;
}

MemoryConfig memory_with_tags(const Policy& policy, const TagUnitConfig& config,
                              MemoryConfig memory) {
  if (!config.charges.tag_width || !tags_travel_with_data(config)) return memory;
  memory.tag_bits = tag_widths(policy, config.tags).memory;
  memory.dram_tag_cycles = (memory.dram_tag_cycles * memory.tag_bits + kWordBits - 1) / kWordBits;
  return memory;
}

}  // namespace pumpsim
