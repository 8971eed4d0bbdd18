#include "pumpsim/tagunit/cache/rtl_rule_cache.hpp"

#include <Vexact_cache.h>
#include <Vrelative_cache.h>
#include <fmt/format.h>

#include "pumpsim/tagunit/cache/rule_key.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

// As in rule_pkg.sv and the parameters that rtl/rule_cache/CMakeLists.txt gives.
constexpr unsigned kRtlSets = 1024, kRtlWays = 8, kRtlComparators = 8, kRtlKeyFields = 12;
constexpr unsigned kKindBits = 5, kFieldRefBits = 5, kSelectorKindBits = 3, kRtlTargetBits = 12;
constexpr unsigned kRtlOpBits = 8, kRtlGroupBits = std::bit_width(kMaxOpgroups - 1);
constexpr unsigned kRtlShapeBits =
    input::kTagCount * kKindBits + kKeyFlagBits + kRtlOpBits + kRtlGroupBits;

/// Fills a packed struct from its last member to its first.
class Packer {
 public:
  template <size_t kWords>
  explicit Packer(VlWide<kWords>& port) : words_(port.data()) {
    std::fill_n(words_, kWords, 0);
  }
  void put(u64 value, unsigned bits) {
    for (unsigned i = 0; i < bits; ++i, ++at_) words_[at_ / 32] |= (value >> i & 1) << at_ % 32;
  }
  void put(FieldRef field) { put(field.input * kMaxTagFields + field.index, kFieldRefBits); }

 private:
  WData* words_;
  unsigned at_ = 0;
};

/// From a key's first word to shape_t, which has no padding.
u64 packed_shape(u64 word) {
  const auto take = [&](unsigned shift, unsigned bits) {
    return word >> shift & ((1 << bits) - 1);
  };
  u64 shape = 0;
  for (unsigned port = input::kTagCount; port-- > 0;)
    shape = shape << kKindBits | take(KeyMaker::kKindShift + 8 * port, kKindBits);
  shape = shape << kKeyFlagBits | take(KeyMaker::kFlagShift, kKeyFlagBits);
  shape = shape << kRtlOpBits | take(KeyMaker::kOpShift, kRtlOpBits);
  return shape << kRtlGroupBits | take(KeyMaker::kGroupShift, kRtlGroupBits);
}

/// The Select constants of rule_pkg.sv.
unsigned selector_code(Selector::Kind kind) {
  switch (kind) {
    case Selector::Kind::copy: return 0;
    case Selector::Kind::root: return 1;
    case Selector::Kind::fresh: return 2;
    case Selector::Kind::next: return 3;
    case Selector::Kind::next_for_target: return 4;
    default: return 5;
  }
}

u32 selected_colour(const Selector& selector, const Query& query, u32 fresh) {
  const u32 source = query.field(selector.source);
  switch (selector.kind) {
    case Selector::Kind::copy: return source;
    case Selector::Kind::root: return kRootColour;
    case Selector::Kind::fresh: return fresh;
    case Selector::Kind::next_fresh: return fresh + 1;
    case Selector::Kind::next: return source + 1;
    default:
      return ((source >> kRtlTargetBits) + 1) << kRtlTargetBits |
             query.field({input::facts, fact::target}) % (1 << kRtlTargetBits);
  }
}

void require_of_rtl(bool holds, const std::string& what) {
  if (!holds) throw InputError("rules.l1.model = rtl needs " + what);
}

template <class Pins>
class RtlRuleCache final : public LookupObserver {
 public:
  RtlRuleCache(const Policy& policy, const RuleCacheConfig& config) {
    const u32 ways = std::min(config.l1.ways, config.l1.entries);
    pins_.set_mask_i = config.l1.entries / ways - 1;
    pins_.last_way_i = ways - 1;
    pins_.lru_i = config.l1.replacement == Replacement::lru;
    pins_.lookup_i = pins_.fill_i = pins_.recipe_write_i = pins_.rst_ni = 0;
    tick();
    pins_.rst_ni = 1;
    const KeyMaker keys(policy, config);
    for (const OpgroupInfo& row : kOpgroups) write_recipe(row.group, keys, config.keys);
  }
  // Verilator finds its context through a global, which the core's model also sets.
  ~RtlRuleCache() override { Verilated::threadContextp(&context_); }

  void observe(const Query& query, const Action& action, bool hit_in_l1) override {
    pins_.shape_i = packed_shape(KeyMaker::shape(query));
    for (size_t f = 0; f < query.inputs.size() * kMaxTagFields; ++f)
      pins_.fields_i[f] = query.inputs[f / kMaxTagFields]->fields[f % kMaxTagFields];
    pins_.fresh_i = ++lookups_;
    pins_.lookup_i = 1;
    pins_.eval();
    expect("hit", pins_.hit_o, hit_in_l1, query);
    if (!hit_in_l1) fill(action);
    compare_answer(query, action);
    tick();
  }

 private:
  void tick() {
    pins_.clk_i = 0;
    pins_.eval();
    pins_.clk_i = 1;
    pins_.eval();
  }

  void write_recipe(Opgroup group, const KeyMaker& keys, KeyForm form) {
    const KeyMaker::Mask& mask = keys.mask(group);
    const bool exact = form == KeyForm::exact;
    const size_t used = exact ? mask.fields.size() : mask.comparators.size();
    const size_t room = exact ? kRtlKeyFields : kRtlComparators;
    require_of_rtl(used <= room,
                   fmt::format("at most {} {} in a key, but '{}' has {}", room,
                               exact ? "colours" : "comparisons", info(group).name, used));
    Packer recipe(pins_.recipe_i);
    recipe.put(packed_shape(mask.shape), kRtlShapeBits);
    // The model shifts each outcome in from the right, so its last comparator is our first.
    for (size_t i = 0; i < kRtlComparators; ++i) {
      const bool on = !exact && i < used;
      const Comparison test = on ? mask.comparators[used - 1 - i] : Comparison{};
      recipe.put(test.left);
      recipe.put(test.right);
      recipe.put(on, 1);
      recipe.put(on && test.accepted == order::any, 1);
    }
    for (size_t i = 0; exact && i < used; ++i) {
      recipe.put(mask.fields[i]);
      recipe.put(1, 1);
    }
    pins_.recipe_group_i = static_cast<u8>(group);
    pins_.recipe_write_i = 1;
    tick();
    pins_.recipe_write_i = 0;
  }

  /// As the miss handler would, after which the lookup is tried again.
  void fill(const Action& action) {
    Packer packed(pins_.fill_action_i);
    for (const auto& result : {action.pc, action.reg, action.mem}) {
      const TagTemplate tag = result.value_or(TagTemplate{});
      for (const Selector& selector : tag.fields) {
        packed.put(selector.source);
        packed.put(selector_code(selector.kind), kSelectorKindBits);
      }
      packed.put(tag.kind, kKindBits);
      packed.put(result.has_value(), 1);
    }
    packed.put(action.zeroes, 1);
    packed.put(!action.denies, 1);
    pins_.fill_i = 1;
    tick();
    pins_.fill_i = 0;
    pins_.eval();
  }

  void compare_answer(const Query& query, const Action& action) const {
    expect("hit after the refill", pins_.hit_o, 1, query);
    expect("verdict", pins_.allow_o, !action.denies, query);
    expect("zeroing", pins_.zero_o, action.zeroes, query);
    const std::array results = {&action.pc, &action.reg, &action.mem};
    for (size_t r = 0; r < results.size(); ++r) {
      const std::optional<TagTemplate>& tag = *results[r];
      expect("result enable", pins_.writes_o >> r & 1, tag.has_value(), query);
      if (!tag) continue;
      expect("result kind", pins_.kinds_o >> r * kKindBits & 31, tag->kind, query);
      for (unsigned f = 0; f < tag->field_count; ++f) {
        expect("result colour", pins_.fields_o[r * kMaxTagFields + f],
               selected_colour(tag->fields[f], query, pins_.fresh_i), query);
      }
    }
  }

  void expect(std::string_view what, u32 rtl, u32 model, const Query& query) const {
    if (rtl == model) return;
    throw RuleCacheMismatch(fmt::format("the rule cache's {} for lookup {} ({})", what, lookups_,
                                        info(query.group).name),
                            std::to_string(rtl), std::to_string(model));
  }

  static VerilatedContext* single_threaded(VerilatedContext& context) {
    context.threads(1);
    return &context;
  }

  VerilatedContext context_;
  Pins pins_{single_threaded(context_), ""};
  u64 lookups_ = 0;
};

}  // namespace

std::unique_ptr<LookupObserver> make_rtl_rule_cache(const Policy& policy,
                                                    const RuleCacheConfig& config) {
  const u32 ways = std::min(config.l1.ways, config.l1.entries);
  require_of_rtl(policy.part_count() == 1,
                 fmt::format("a single policy, but '{}' has {} parts, and the SystemVerilog has "
                             "keys and results for one",
                             policy.name(), policy.part_count()));
  for (const OpgroupInfo& row : kOpgroups) {
    for (const extra::FlagRow& flag : extra::kFlagRows) {
      require_of_rtl(
          !flag.groups.contains(row.group) || (policy.flags_tested(row.group) & flag.bit) == 0,
          fmt::format("at most {} flags in a key, but '{}' also tests '{}' in '{}'", kKeyFlagBits,
                      policy.name(), flag.name, row.name));
    }
  }
  require_of_rtl(!config.ideal, "rules.ideal = off");
  require_of_rtl(config.l1.hash == IndexHash::xor_fold, "rules.l1.hash = xor");
  require_of_rtl(
      config.l1.replacement == Replacement::lru || config.l1.replacement == Replacement::fifo,
      "lru or fifo replacement");
  require_of_rtl(ways <= kRtlWays && config.l1.entries / ways <= kRtlSets,
                 fmt::format("at most {} ways and {} sets", kRtlWays, kRtlSets));
  if (config.keys == KeyForm::exact)
    return std::make_unique<RtlRuleCache<Vexact_cache>>(policy, config);
  return std::make_unique<RtlRuleCache<Vrelative_cache>>(policy, config);
}

}  // namespace pumpsim
