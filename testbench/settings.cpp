#include "pumpsim/testbench/settings.hpp"

#include <fmt/format.h>

#include <boost/algorithm/string/case_conv.hpp>
#include <charconv>
#include <functional>
#include <map>

#include "pumpsim/tagunit/cache/replacement_rule.hpp"
#include "pumpsim/tagunit/timing/tag_widths.hpp"
#include "pumpsim/testbench/tag_unit_settings.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/suggest.hpp"

namespace pumpsim {
namespace {

using Value = decltype(SettingValue::value);

constexpr std::string_view kRecycleKey = "tags.recycle_colours";

/// One setting, bound to a field of one Settings.
struct Binding {
  std::string_view key;
  std::string_view help;
  Value value;
  std::function<void(const std::string&)> assign;
};

template <class Number>
Binding number(std::string_view key, Number& field, u64 low, u64 high, std::string_view help) {
  return {
      key, help, u64{field}, [=, &field](const std::string& text) {
        const u64 value = parse_number(text, key);
        if (value < low || value > high) {
          throw InputError(fmt::format("{} must be from {} to {}, not {}", key, low, high, text));
        }
        field = value;
      }};
}

size_t choose(std::string_view key, const std::string& text,
              const std::vector<std::string>& names) {
  const auto found = std::ranges::find(names, boost::to_lower_copy(text));
  if (found == names.end()) {
    throw InputError(
        fmt::format("{} must be one of {}, not '{}'", key, fmt::join(names, ", "), text));
  }
  return found - names.begin();
}

template <class Enum>
Binding choice(std::string_view key, Enum& field, const std::vector<std::string>& names,
               std::string_view help) {
  return {key, help, names[static_cast<size_t>(field)], [=, &field](const std::string& text) {
            field = static_cast<Enum>(choose(key, text, names));
          }};
}

Binding toggle(std::string_view key, bool& field, std::string_view help) {
  return {
      key, help, field, [=, &field](const std::string& text) {
        field = choose(key, text, {"on", "off", "true", "false", "yes", "no", "1", "0"}) % 2 == 0;
      }};
}

Binding machine_choice(std::string_view key, std::optional<MachineKind>& field,
                       std::string_view help) {
  return {key, help, std::string(field ? machine_name(*field) : "auto"),
          [=, &field](const std::string& text) {
            std::vector<std::string> names = {"auto"};
            names.insert(names.end(), kMachineNames.begin(), kMachineNames.end());
            const size_t index = choose(key, text, names);
            field.reset();
            if (index != 0) field = static_cast<MachineKind>(index - 1);
          }};
}

std::vector<Binding> bindings(Settings& s) {
  constexpr u64 kMaxCycles = 100'000, kMaxEntries = 1 << 20, kMaxCache = 1 << 28;
  RuleCacheConfig& rules = s.tag_unit.rules;
  TagCacheConfig& tag_cache = s.tag_unit.tag_cache;
  ChargeConfig& charges = s.tag_unit.charges;
  MemoryConfig& memory = s.memory;
  const std::vector<std::string> hashes = {"mix", "xor"};
  const std::vector<std::string> replacements = replacement_names();
  static const std::string replacement_help =
      fmt::format("Which entry a full set evicts: {}", fmt::join(replacements, ", "));
  // clang-format off
  return {
    choice("tagunit.kind", s.tag_unit.kind, {"classic", "lean"}, "classic, which runs any policy with wide tags, or lean, which runs one that packs its tags"),
    choice("tagunit.model", s.tag_unit.model, {"cpp", "rtl"}, "cpp, or rtl: the lean unit's SystemVerilog in place of its C++ model"),
    number("lean.frames", s.tag_unit.lean.frames, 4, 1024, "Records of the lean unit's frame stack that are on chip"),
    number("lean.tag_lines", s.tag_unit.lean.tag_lines, 1, 1 << 16, "Lines in its tag cache, each for 64 bytes of stack"),
    number("lean.labels", s.tag_unit.lean.labels, 2, 1 << 16, "Words in its label cache"),
    number("lean.directory_lines", s.tag_unit.lean.directory_lines, 1, 1 << 16, "Lines in its cache of where labels are, each for 64 bytes of code"),
    choice("rules.keys", rules.keys, kKeyFormNames, "Rule-cache keys: exact (whole tags, the classic PUMP) or relative (how colours compare)"),
    choice("rules.composition", rules.composition, {"combined", "separate"}, "For a composite policy: combined (one cache, keyed on all parts' tags) or separate (one for each part)"),
    toggle("rules.opgroups", rules.opgroups, "Instructions of one opgroup share rule-cache entries"),
    toggle("rules.masks", rules.masks, "Inputs that an opgroup's rules ignore are left out of the key"),
    toggle("rules.ideal", rules.ideal, "One rule cache that never evicts, in place of both levels"),
    number("rules.l1.entries", rules.l1.entries, 1, kMaxEntries, "Entries in the L1 rule cache, whose hits are free"),
    number("rules.l1.ways", rules.l1.ways, 1, kMaxEntries, "Its ways; entries / ways must be a power of two"),
    choice("rules.l1.replacement", rules.l1.replacement, replacements, replacement_help),
    choice("rules.l1.hash", rules.l1.hash, hashes, "How a key picks its set: mix (multiplies) or xor (folds)"),
    choice("rules.l1.model", s.tag_unit.l1_model, {"cpp", "rtl"}, "cpp, or rtl: the Verilated L1 too, compared with the C++ one at every lookup"),
    number("rules.l2.entries", rules.l2.entries, 0, kMaxEntries, "Entries in the L2 rule cache; 0 for none"),
    number("rules.l2.ways", rules.l2.ways, 1, kMaxEntries, "Its ways"),
    choice("rules.l2.replacement", rules.l2.replacement, replacements, replacement_help),
    choice("rules.l2.hash", rules.l2.hash, hashes, "mix or xor"),
    number("rules.l2.cycles", rules.l2_cycles, 0, kMaxCycles, "Cycles for a lookup in it (an assumption)"),
    number("rules.miss_cycles", rules.miss_cycles, 0, kMaxCycles, "Cycles for the miss handler, trap included (an assumption)"),
    number("rules.part_cycles", rules.part_cycles, 0, kMaxCycles, "What each part after the first adds to that, for a combined key (an assumption)"),
    number("rules.handler_code_lines", s.tag_unit.handler_code_lines, 0, 1024, "64-byte lines of code that each run of the handler brings through the caches"),
    number("rules.handler_data_lines", s.tag_unit.handler_data_lines, 0, 1024, "The same for its data"),
    number("rules.lookup_cycles", charges.lookup_cycles, 0, 1000, "Cycles until a verdict, for which only what could be seen waits"),
    number("rules.ports", s.tag_unit.micro_ops.ports, 0, 8192, "Lookup ports that the instruction and the micro-op lanes share; 0 gives each all that it needs"),
    number("uops.registers_per_cycle", s.tag_unit.micro_ops.registers_per_cycle, 1, 64, "Registers that one cycle of micro-ops covers"),
    number("uops.granules_per_cycle", s.tag_unit.micro_ops.granules_per_cycle, 1, 4096, "8-byte granules that one cycle of micro-ops covers"),
    toggle("uops.overlap", s.tag_unit.micro_ops.overlap, "Micro-ops that cannot deny run behind later instructions, which wait only for tags that they use"),
    toggle("uops.early_start", s.tag_unit.micro_ops.early_start, "Idle micro-op lanes start in their instruction's own cycle, on a predicted pc tag"),
    number("tags.colour_bits", s.tag_unit.tags.colour_bits, 1, 32, "Width of a colour; running out stops the machine"),
    number("tags.hook_colour_bits", s.tag_unit.tags.hook_colour_bits, 1, 32, "The same in a policy whose hooks draw colours, such as heap"),
    toggle("tags.wrap_colours", s.tag_unit.tags.wrap_colours, "Reuse colours instead of stopping; unsound"),
    toggle(kRecycleKey, s.tag_unit.tags.recycle_colours, "Sweep the tags when colours run out, and go on; auto is on if the policy draws fresh colours"),
    toggle("tags.charge_width", charges.tag_width, "Tags take room in the L1 data cache and the L2, and memory.dram.tag_cycles is for 64 bits of them"),
    number("tags.zero_cycles", charges.zero_cycles, 0, 1000, "Cycles to zero a granule, unless a micro-op does it as it writes the tag"),
    number("tags.cache.lines", tag_cache.lines, 0, kMaxEntries, "Lines in a tag cache of its own; 0 keeps tags with their data, at memory.dram.tag_cycles"),
    number("tags.cache.ways", tag_cache.ways, 1, 64, "Its ways; lines / ways must be a power of two"),
    number("tags.cache.covered_bytes", tag_cache.covered_bytes, 8, 1 << 16, "The memory whose tags one line holds; a power of two"),
    number("tags.cache.miss_cycles", tag_cache.miss_cycles, 0, kMaxCycles, "Cycles for a line from tag memory"),
    number("labels.cache.words", charges.label_words, 0, kMaxEntries, "8-byte words in the label cache, a power of two; 0 makes labels free"),
    number("labels.cache.directory_lines", charges.label_directory_lines, 1, kMaxEntries, "Lines in its cache of where labels are, each for 64 bytes of code; a power of two"),
    number("frames.on_chip", charges.frames, 0, kMaxEntries, "Activations whose records are on chip, while older ones spill; 0 makes all of them free"),
    number("memory.l1i.bytes", memory.l1i_bytes, 32, kMaxCache, "L1 instruction cache"),
    number("memory.l1i.ways", memory.l1i_ways, 1, 64, "Its ways"),
    number("memory.l1d.bytes", memory.l1d_bytes, 32, kMaxCache, "L1 data cache"),
    number("memory.l1d.ways", memory.l1d_ways, 1, 64, "Its ways"),
    number("memory.l2.bytes", memory.l2_bytes, 0, kMaxCache, "L2 cache; 0 for none"),
    number("memory.l2.ways", memory.l2_ways, 1, 64, "Its ways"),
    number("memory.l2.cycles", memory.l2_cycles, 0, kMaxCycles, "Cycles for a lookup in it"),
    number("memory.line_bytes", memory.line_bytes, 32, 4096, "Cache line"),
    number("memory.dram.cycles", memory.dram_cycles, 0, kMaxCycles, "Cycles for a line from DRAM"),
    number("memory.dram.tag_cycles", memory.dram_tag_cycles, 0, kMaxCycles, "What the line's tags add to that"),
    number("memory.limit_bytes", memory.limit_bytes, 4096, u64{1} << 40, "A guest that writes to more memory than this is stopped"),
    number("core.fp_cycles", s.core.fp_cycles, 1, 1000, "Cycles for FP arithmetic"),
    number("core.fp_divide_cycles", s.core.fp_divide_cycles, 1, 1000, "Cycles for FP divide and square root"),
    number("core.store_buffer_entries", s.core.store_buffer_entries, 0, 1024, "Stores that may await their verdicts while the core goes on"),
    number("core.random_stall_percent", s.core.random_stall_percent, 0, 100, "For testing: the share of memory and tag answers that come late"),
    number("core.random_stall_seed", s.core.random_stall_seed, 0, ~u64{0}, "Its seed"),
    machine_choice("host.machine", s.machine, "What surrounds the core: bare, virt or linux; auto takes it from the program"),
    number("host.clock_hz", s.core.host.clock_hz, 1, u64{1} << 40, "Cycles in one second of the guest's clocks"),
    number("stack.top", s.stack_top, 0, ~u64{0}, "The address just above the stack; 0 takes it from the program"),
    number("stack.size", s.stack_size, 0, u64{1} << 30, "Its size in bytes; 0 takes it from the program"),
    number("stack.limit_bytes", s.tag_unit.tags.stack_limit_bytes, 4096, u64{2} << 30, "A guest that uses the stack further below its top than this is stopped"),
    number("roi.warmup", s.region.warmup, 0, ~u64{0}, "Instructions that run before the region of interest may start"),
    number("roi.instructions", s.region.instructions, 0, ~u64{0}, "The most instructions in it; 0 for no limit"),
    {"roi.function", "A function: the region is its activations, with their callees", s.region.function,
     [&s](const std::string& text) { s.region.function = text; }},
    choice("monitor.sharing", s.sharing, {"public", "provenance"}, "Address-taken objects are public, or sealed unless a pointer is passed (provenance)"),
    {"monitor.observe", "Symbols besides 'out' whose stores are events, with spaces between; 'public' for all public memory", s.observe,
     [&s](const std::string& text) { s.observe = text; }},
    number("monitor.budget", s.witness_budget, 0, ~u64{0}, "Instructions that variants may run, for each property, in search of a witness"),
    toggle("sim.shortcuts", s.core.shortcuts, "Ways to save host time, on which no result depends"),
    toggle("sim.host_code", s.core.hot_code.translates, "Whether hot code is translated to x86-64, or interpreted"),
  };
  // clang-format on
}

/// Of the settings that do not go together, the one that was changed last gives the error's place.
void validate_together(const Settings& settings, const Policy& policy,
                       const std::vector<SettingText>& changes) {
  try {
    validate_tag_unit(settings, policy);
    validate(settings.memory);
  } catch (const InputError& error) {
    const std::string_view message = error.what();
    const auto last = std::find_if(changes.rbegin(), changes.rend(), [&](const auto& change) {
      return message.find(change.key) != std::string_view::npos;
    });
    if (last == changes.rend()) throw;
    throw InputError(fmt::format("{}: {}", last->origin, message));
  }
}

std::vector<SettingText> own_settings(const Policy& policy) {
  std::vector<SettingText> all;
  for (const syntax::Setting& own : policy.source().settings)
    all.push_back({own.key, own.value, own.place.position()});
  return all;
}

/// A composite runs on one machine, so the user must choose where its parts want different ones.
void require_parts_to_agree(const Policy& policy, const std::vector<SettingText>& changes) {
  if (policy.part_count() == 1) return;
  std::map<std::string, std::pair<SettingText, Value>> wanted;
  for (size_t part = 0; part < policy.part_count(); ++part) {
    std::map<std::string, SettingText> last;
    for (const SettingText& own : own_settings(policy.part(part))) last[own.key] = own;
    if (last.empty()) continue;
    for (const SettingValue& setting : list_settings(make_settings(policy.part(part), {}))) {
      const auto own = last.find(std::string(setting.key));
      if (own == last.end() || std::ranges::count(changes, own->first, &SettingText::key) != 0)
        continue;
      const auto& [first, value] =
          wanted.try_emplace(own->first, own->second, setting.value).first->second;
      if (value == setting.value) continue;
      throw InputError(fmt::format(
          "{}: this part of '{}' sets {} to {}, but {} sets it to {}. Choose one with --set",
          own->second.origin, policy.name(), first.key, own->second.value, first.origin,
          first.value));
    }
  }
}

}  // namespace

std::optional<std::string> without_thousands_commas(std::string_view text) {
  std::string digits;
  for (size_t i = 0; i < text.size(); ++i) {
    const bool is_between_thousands = i != 0 && (text.size() - i) % 4 == 0;
    if (is_between_thousands ? text[i] != ',' : std::isdigit(static_cast<u8>(text[i])) == 0)
      return {};
    if (!is_between_thousands) digits += text[i];
  }
  return digits.size() == text.size() || digits[0] == '0' ? std::nullopt : std::optional(digits);
}

u64 parse_number(std::string_view text, std::string_view what) {
  std::string digits(text);
  std::erase(digits, '_');
  const bool is_hex = digits.starts_with("0x") || digits.starts_with("0X");
  const char* end = digits.data() + digits.size();
  u64 value = 0;
  const auto parsed =
      std::from_chars(digits.data() + (is_hex ? 2 : 0), end, value, is_hex ? 16 : 10);
  if (parsed.ec != std::errc() || parsed.ptr != end) {
    if (const auto plain = without_thousands_commas(text)) {
      throw InputError(
          fmt::format("{} cannot have a comma as a thousands separator: write {}, not '{}'", what,
                      *plain, text));
    }
    throw InputError(fmt::format(
        "{} must be a whole number with no sign, such as 1024 or 0x400, not '{}'", what, text));
  }
  return value;
}

Settings make_settings(const Policy& policy, const std::vector<SettingText>& changes) {
  require_parts_to_agree(policy, changes);
  std::vector<SettingText> all = own_settings(policy);
  all.insert(all.end(), changes.begin(), changes.end());

  Settings settings;
  if (policy.packing() != nullptr) {
    settings.tag_unit.kind = TagUnitKind::lean;
    settings.tag_unit.tags.colour_bits = kLeanColourBits;
  }
  const std::vector<Binding> known = bindings(settings);
  for (const SettingText& change : all) {
    const auto binding = std::ranges::find(known, change.key, &Binding::key);
    try {
      if (binding == known.end()) {
        std::vector<std::string> keys;
        keys.reserve(known.size());
        for (const Binding& other : known) keys.emplace_back(other.key);
        throw InputError(fmt::format("there is no setting '{}'{} ('pumpsim config' lists them)",
                                     change.key, did_you_mean(change.key, keys)));
      }
      if (change.key == kRecycleKey &&
          choose(change.key, change.value,
                 {"auto", "on", "off", "true", "false", "yes", "no", "1", "0"}) == 0) {
        binding->assign(draws_fresh_colours(policy) ? "on" : "off");
      } else {
        binding->assign(change.value);
      }
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}", change.origin, error.what()));
    }
  }
  if (settings.tag_unit.kind == TagUnitKind::lean && allows_everything(policy))
    settings.core.tag_unit = false;
  validate_together(settings, policy, all);
  return settings;
}

std::vector<SettingValue> list_settings(const Settings& settings) {
  Settings copy = settings;
  std::vector<SettingValue> values;
  for (const Binding& binding : bindings(copy))
    values.push_back({binding.key, binding.value, binding.help});
  return values;
}

}  // namespace pumpsim
