#pragma once

#include <map>

#include "pumpsim/tagunit/fast_path/specialiser/check_plan.hpp"
#include "pumpsim/tagunit/fast_path/specialiser/tag_locator.hpp"
#include "pumpsim/tlm/fast_path/symbolic_check.hpp"

namespace pumpsim {

/// A Query, as a routine will know it.
struct SymbolicLookup {
  const LookupShape* shape = nullptr;
  ir::Value flags;
  std::array<SymbolicTag, input::kTagCount> inputs{};
  std::array<ir::Value, kMaxTagFields> facts{};
  ir::Value key;  ///< Points to its KnownKey.

  ir::Value field(FieldRef ref) const {
    return ref.input == input::facts ? facts[ref.index] : inputs[ref.input].field(ref.index);
  }
};

/// The marks that a routine asks for as it runs.
class MarkFinder {
 public:
  explicit MarkFinder(EngineAccess engine) : engine_(engine) {}

  const Tag* of_instruction(u64 pc) const;
  const Tag* of_load(u64 address) const;
  bool marks_devices() const;

 private:
  EngineAccess engine_;
};

/// What the engine of one part does in one check, done to values that a routine will know. Its
/// lookups write only guards, and keep their results aside until write_tags().
class SymbolicEngine {
 public:
  struct Part {
    explicit Part(EngineAccess own) : engine(own) {}

    EngineAccess engine;
    TagLocator locator{engine};
    MarkFinder marks{engine};
    size_t most_fields = engine.most_fields();
  };

  SymbolicEngine(ir::Builder& builder, const SymbolicCheck& check, Part& part, KeyTable& keys)
      : builder_(builder), check_(check), part_(part), keys_(keys) {}

  /// Before the lookups, all of which are given.
  void prepare(const CheckPlan& plan, std::span<const LookupShape> lookups);
  SymbolicLookup look_up(const LookupShape& shape, const LookupProfile& profile);

  void write_tags();
  ir::Value digest() const { return part_.engine.policy().packing() != nullptr ? 0 : digest_; }
  /// Whether the granule of a store is to be zeroed first.
  ir::Value zeroes_accessed() const { return zeroes_accessed_; }

 private:
  using Value = ir::Value;

  /// A tag that has been read, and what it is now.
  struct Held {
    SymbolicTag old, now;
  };
  /// Granules that all get one tag.
  struct Series {
    i64 offset;
    u32 count;
    Value writes, zeroes;
    SymbolicTag tag;
  };
  struct Effect {
    Value applies;
    const Action* action;
  };

  // symbolic_inputs.cpp
  SymbolicTag input_of(const TagSource& source, const LookupProfile& profile);
  /// Null for one that no rule can write.
  SymbolicTag* tag_of(const TagSource& source, const LookupProfile& profile);
  SymbolicTag& register_tag(Reg r);
  SymbolicTag& pc_tag();
  SymbolicTag tag_at(Value address) {
    return SymbolicTag::load_at(builder_, address, part_.most_fields);
  }
  void add_facts(SymbolicLookup& lookup);
  Value stack_position(Value address) const;
  /// Of the granule that is `accessed`.
  Value address() const {
    return check_.instruction->access_size != 0 ? check_.address : check_.result + promoted_offset_;
  }
  Value sp() { return check_.read(builder_, reg::sp); }

  // symbolic_engine.cpp
  void guard_kinds(const SymbolicLookup& lookup, const LookupProfile& profile);
  /// An earlier input whose colour that of `port` has always been.
  std::optional<u8> same_colour_as(u8 port, const LookupShape& shape,
                                   const LookupProfile& profile) const;
  Value guard_relations(const SymbolicLookup& lookup, const LookupProfile& profile);
  Value find_key(const SymbolicLookup& lookup, const LookupProfile& profile);
  std::vector<Effect> guard_effects(const SymbolicLookup& lookup, const LookupProfile& profile);
  void apply(const SymbolicLookup& lookup, const LookupProfile& profile,
             std::span<const Effect> effects);
  /// Gives whether any effect has that result, and then changes `tag`.
  Value build_result(const SymbolicLookup& lookup, std::span<const Effect> effects,
                     std::optional<TagTemplate> Action::*result, SymbolicTag& tag);
  Value select_colour(const SymbolicLookup& lookup, const Selector& selector);
  Value checked_colour(Value colour, unsigned bits);

  ir::Builder& builder_;
  const SymbolicCheck& check_;
  Part& part_;
  KeyTable& keys_;

  std::optional<SymbolicTag> pc_;
  std::map<Reg, SymbolicTag> registers_;
  std::map<i64, Held> frame_;
  std::vector<Series> series_;
  Value place_of_sp_;
  std::optional<Held> accessed_;
  TagLocator::Place place_of_accessed_;
  SymbolicTag old_pc_, old_link_, promoted_;
  i64 promoted_offset_ = 0;
  bool needs_old_link_ = false;
  std::optional<Value> colours_used_;
  Value digest_, zeroes_accessed_;
};

}  // namespace pumpsim
