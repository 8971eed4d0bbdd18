#pragma once

#include "pumpsim/monitor/properties/stack_safety.hpp"
#include "pumpsim/sw/labels/label.hpp"
#include "pumpsim/tagunit/engine/tag_config.hpp"
#include "pumpsim/testbench/prove/bounds.hpp"
#include "pumpsim/testbench/prove/colour_sorts.hpp"

namespace pumpsim::proof {

/// What the chosen properties together ask of one call.
struct Obligations {
  Classes varied;                ///< No event and no relevant element may depend on these.
  Classes unchanged;             ///< A change to one of these must be irrelevant,
  Classes unchanged_in_results;  ///< and of these even if it is a result register.
  bool tries_restored_state = false;
};

/// What the searches of all slices have in common.
struct Model {
  Model(const Policy& own_policy, const TagConfig& config, bool tracks_provenance,
        const PerProperty<bool>& properties, const Bounds& bounds);

  const Obligations& obligations_of(const Operation& transfer) const {
    return transfer.kind == Operation::Kind::call ? of_call : of_tail_call;
  }
  bool tells_functions_apart() const {
    return !(sorts.target_readers() - OpgroupSet{Opgroup::alloc_public}).empty();
  }
  u64 wrapped(u64 colour) const {
    return tags.wrap_colours ? colour & ((u64{1} << tags.colour_bits) - 1) : colour;
  }

  const Policy& policy;
  TagConfig tags;
  ColourSorts sorts;
  bool has_objects;
  /// If not, fresh colours are what they would be on the machine, up to `highest_colour`.
  bool renames_colours;
  unsigned highest_colour;

  bool checks_returns = false;
  Obligations of_call, of_tail_call;
};

}  // namespace pumpsim::proof
