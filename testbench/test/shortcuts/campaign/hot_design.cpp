#include "pumpsim/testbench/test/shortcuts/campaign/hot_design.hpp"

#include <fmt/format.h>

#include <map>

#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/testbench/random/generator.hpp"
#include "pumpsim/testbench/random/guide.hpp"
#include "pumpsim/testbench/tag_unit_settings.hpp"
#include "pumpsim/testbench/test/cost/random_design.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/devices/virt_map.hpp"
#include "pumpsim/tlm/stimulus/stimulus.hpp"

namespace pumpsim {
namespace {

constexpr u64 kWitnessBudget = 2000;

std::string draw_policy(Random& random, const HotProgram& hot) {
  static const std::vector<std::string> kShipped = shipped_policies();
  if (hot.has(Feature::from_stimulus)) return random.pick({"none", "none", "taint", "heap"});
  const bool rewrites =
      hot.has(Feature::rewrites_own_block) || hot.has(Feature::rewrites_other_block);
  if (rewrites && random.percent(50)) return random.pick({"none", "rap", "heap", "heap+taint"});
  if (hot.has(Feature::heap_block) && random.percent(40))
    return random.pick({"heap", "ltc+heap", "ltc-zero+heap+cfi+wx+taint"});
  const u64 draw = random.below(100);
  if (draw < 22) return "ltc";
  if (draw < 36) return random.pick({"ltc-lean", "ltc-lean", "ltc-lean-zero"});
  if (draw < 46) return "provenance";
  if (draw < 66) {
    return random.pick({"di", "di", "ltc-zero", "ltc-zero", "ltc-copy", "rap", "none", "taint",
                        "static-authorities", "cfi", "wx"});
  }
  if (draw < 78) {
    return random.pick({"ltc+taint", "di+cfi", "provenance+wx", "rap+heap", "heap+cfi+wx+taint",
                        "ltc-zero+heap+cfi+wx+taint"});
  }
  return random.pick(kShipped);
}

const std::shared_ptr<const Policy>& cached_policy(const std::string& name) {
  static std::map<std::string, std::shared_ptr<const Policy>> loaded;
  auto& policy = loaded[name];
  if (!policy) policy = load_policy(name);
  return policy;
}

Settings shipped_settings(const Policy& policy, const std::string& config) {
  static std::map<std::pair<std::string, std::string>, Settings> made;
  const std::pair key{policy.name(), config};
  if (!made.contains(key))
    made[key] =
        make_settings(policy, config.empty() ? std::vector<SettingText>() : read_config(config));
  return made[key];
}

MicroOpConfig random_micro_ops(Random& random) {
  return {random.pick({1U, 2U, 8U, 64U}), random.pick({1U, 2U, 8U}), random.percent(60),
          random.percent(60)};
}

void draw_lean_unit(Random& random, Settings& settings) {
  TagUnitConfig& unit = settings.tag_unit;
  settings.core.store_buffer_entries = random.below(3);
  if (random.percent(15)) unit.rules.keys = KeyForm::exact;
  if (random.percent(15)) unit.rules.l1.replacement = Replacement::lru;
  if (random.percent(15)) unit.rules.l2.entries = 32;
  if (random.percent(50)) unit.rules.l1.entries = 4 << random.below(6);
  if (random.percent(50)) unit.rules.miss_cycles = random.below(8);
  if (random.percent(30)) unit.handler_code_lines = unit.handler_data_lines = 0;
  if (random.percent(25)) unit.tags.colour_bits = random.between(4, 8);
  if (random.percent(50))
    unit.lean = {4U << random.below(3), 1U << random.below(6), 2U << random.below(7),
                 1U << random.below(7)};
}

void draw_classic_unit(Random& random, const Policy& policy, TagUnitConfig& unit) {
  if (random.percent(45)) {
    unit.rules = random_rule_caches(random);
    if (random.percent(50)) unit.rules.keys = KeyForm::relative;
    // Large enough for most of a round, so that an eviction comes when the code is hot.
    if (random.percent(50)) unit.rules.l1.entries = unit.rules.l1.ways << random.between(3, 6);
  } else if (random.percent(25)) {
    unit.rules.keys = KeyForm::exact;
  }
  if (policy.part_count() > 1 && random.percent(50)) unit.rules.composition = Composition::separate;
  if (random.percent(50)) unit.micro_ops = random_micro_ops(random);
  if (random.percent(8)) add_random_charges(random, policy, unit);
  if (random.percent(4)) unit.tag_cache.lines = 4 << random.below(4);
  if (unit.tags.recycle_colours || !random.percent(10)) return;
  unit.tags.colour_bits = unit.tags.hook_colour_bits = random.between(4, 8);
  unit.tags.wrap_colours = random.percent(50);
}

Settings draw_hardware(Random& random, const Policy& policy) {
  static const std::array kConfigs = {"classic",     "compact",         "narrow",
                                      "ideal-exact", "classic-charged", "narrow-charged"};
  const bool is_lean = policy.packing() != nullptr;
  const bool is_shipped = random.percent(12);
  Settings settings = shipped_settings(policy, !is_shipped ? ""
                                               : is_lean   ? "lean"
                                                           : random.pick(kConfigs));
  if (!is_shipped && is_lean) draw_lean_unit(random, settings);
  if (!is_shipped && !is_lean) draw_classic_unit(random, policy, settings.tag_unit);

  MemoryConfig& memory = settings.memory;
  if (random.percent(15)) memory.line_bytes = random.pick({16, 32, 128});
  for (const auto& [bytes, ways] : {std::pair{&memory.l1i_bytes, &memory.l1i_ways},
                                    std::pair{&memory.l1d_bytes, &memory.l1d_ways}}) {
    if (!random.percent(30)) continue;
    *ways = random.pick({1, 2, 4});
    *bytes = u64{*ways} * memory.line_bytes << random.below(5);
  }
  if (random.percent(30)) memory.l2_bytes = random.pick({0, 4096});
  if (random.percent(30)) memory.dram_cycles = random.below(10);
  if (random.percent(15)) settings.core.fp_cycles = random.between(1, 6);
  validate_tag_unit(settings, policy);
  validate(memory);
  return settings;
}

Settings draw_valid_hardware(Random& random, const Policy& policy) {
  for (unsigned tries = 0; tries < 20; ++tries) {
    try {
      return draw_hardware(random, policy);
    } catch (const InputError&) {
      continue;
    }
  }
  return shipped_settings(policy, "");
}

void draw_run(Random& random, u64 instructions, RunRequest& request) {
  Settings& settings = request.settings;
  CoreConfig& core = settings.core;
  core.tag_unit = !random.percent(7);
  request.monitor = core.tag_unit && random.percent(45);
  if (random.percent(50)) request.plain_reference_instructions = 0;
  settings.witness_budget = kWitnessBudget;
  settings.tag_unit.tags.continue_on_deny = random.percent(35);
  if (random.percent(4)) settings.tag_unit.tags.stack_limit_bytes = 4096;
  core.host.clock_hz = virt::kTicksPerSecond;
  core.hot_code = {.translates = random.percent(70),
                   .visits_to_specialise = random.pick({0U, 1U, 1U, 2U, 2U, 3U, 4U, 5U, 6U}),
                   .runs_to_translate = static_cast<u32>(random.below(random.pick({4, 21})))};
  // An attack may start a loop. With no limit on instructions, the core looks for one that is
  // endless.
  const u64 draw = random.below(100);
  if (draw < 10) {
    core.max_instructions = random.between(instructions / 4, instructions);
  } else if (draw < 20) {
    core.max_cycles = random.between(instructions, 4 * instructions);
  } else if (draw < 50) {
    core.max_cycles = 20 * instructions + 100'000;
  } else {
    core.max_instructions = 3 * instructions;
  }
  if (!core.tag_unit || !can_be_an_alternative(settings.tag_unit) || !random.percent(12)) return;
  for (i64 count = random.between(1, 3); count != 0; --count) {
    TagUnitConfig& other = request.alternatives.emplace_back(settings.tag_unit);
    if (random.percent(70)) other.rules.l1 = random_rule_level(random);
    if (random.percent(30)) other.rules.keys = random.pick({KeyForm::exact, KeyForm::relative});
    if (random.percent(40)) other.micro_ops = random_micro_ops(random);
  }
}

/// It has no labels, but every instruction, CSR and trap.
HotProgram stimulus_program(Random& random) {
  const Stimulus stimulus =
      generate_stimulus({.seed = random.next(), .blocks = 200, .reads_clocks = true});
  HotProgram hot{.program = {}, .expected_instructions = 5000};
  hot.add(Feature::from_stimulus);
  hot.program.name = "stimulus";
  hot.program.entry = stimulus.entry;
  hot.program.segments = {{Stimulus::kBase, stimulus.image}};
  hot.program.code = {{Stimulus::kBase, Stimulus::kBase + stimulus.image.size()}};
  return hot;
}

/// It is short, but has attacks and non-local control flow of many more kinds.
HotProgram program_of_check(Random& random, const RunRequest& request) {
  u64 test = random.below(1 << 20);
  while (!Generator::aims_at_hot_code(test)) ++test;
  Generator generator(NonLocalUse::known_to(*request.policy));
  const Settings& settings = request.settings;
  HotProgram hot{.program = generator
                                .generate(*guide_for(request.policy), settings.tag_unit.tags,
                                          settings.sharing, random.next(), test)
                                .link(),
                 .expected_instructions = 400};
  hot.add(Feature::from_check);
  return hot;
}

std::string setting_text(const SettingValue& setting) {
  return std::visit([&](const auto& value) { return fmt::format("{}={}", setting.key, value); },
                    setting.value);
}

}  // namespace

HotCase::HotCase(u64 seed) {
  Random random(seed, 0);
  const u64 draw = random.below(100);
  const bool is_from_check = draw < 10;
  if (!is_from_check) hot = draw < 13 ? stimulus_program(random) : generate_hot_program(random);
  request.program = &hot.program;
  request.core = CoreKind::fast;
  request.policy = cached_policy(draw_policy(random, hot));
  request.settings = draw_valid_hardware(random, *request.policy);
  if (is_from_check) hot = program_of_check(random, request);
  draw_run(random, hot.expected_instructions, request);
}

std::string HotCase::design() const {
  const Settings& settings = request.settings;
  const CoreConfig& core = settings.core;
  std::string text =
      fmt::format("--core fast --policy {} --machine {} --monitor {}", request.policy->name(),
                  machine_name(hot.program.machine), request.monitor ? "on" : "off");
  if (settings.tag_unit.tags.continue_on_deny) text += " --on-deny continue";
  if (core.max_cycles != CoreConfig().max_cycles)
    text += fmt::format(" --max-cycles {}", core.max_cycles);
  const std::vector<SettingValue> usual = list_settings(shipped_settings(*request.policy, ""));
  for (size_t i = 0; const SettingValue& setting : list_settings(settings)) {
    if (setting.value != usual[i++].value) text += " --set " + setting_text(setting);
  }
  text += fmt::format(
      "; visits_to_specialise {}, runs_to_translate {}, plain_reference_instructions {}, {} "
      "alternatives",
      core.hot_code.visits_to_specialise, core.hot_code.runs_to_translate,
      request.plain_reference_instructions, request.alternatives.size());
  if (core.max_instructions != CoreConfig().max_instructions)
    text += fmt::format(", at most {} instructions", core.max_instructions);
  return core.tag_unit ? text : text + ", no tag unit";
}

}  // namespace pumpsim
