#include "pumpsim/testbench/prove/model.hpp"

#include "pumpsim/testbench/prove/scope.hpp"

namespace pumpsim::proof {
namespace {

void include(Classes& classes, Classes more) {
  classes.sealed |= more.sealed;
  classes.free |= more.free;
}

void include(Obligations& obligations, const PropertyDefinition& definition) {
  const PropertyDefinition::IrrelevantChanges& changes = definition.irrelevant_changes;
  include(obligations.varied, definition.varied_at_call);
  include(obligations.unchanged, changes.among);
  if (!changes.except_result_registers) include(obligations.unchanged_in_results, changes.among);
  obligations.tries_restored_state |= changes.tries_restored_state;
}

}  // namespace

Model::Model(const Policy& own_policy, const TagConfig& config, bool tracks_provenance,
             const PerProperty<bool>& properties, const Bounds& bounds)
    : policy(own_policy),
      tags(config),
      sorts(own_policy),
      has_objects(tracks_provenance),
      renames_colours(!sorts.meets_small_numbers() && !config.wrap_colours),
      highest_colour(bounds.colours) {
  tags.outputs = {{kOut, kOut + kGranule}};
  // A colour for each depth needs no bound of its own.
  if (!sorts.takes_fresh_colours())
    highest_colour = std::max(highest_colour, kRootColour + bounds.depth);
  // To run out of colours only stops a program sooner.
  if (renames_colours && sorts.takes_fresh_colours()) tags.colour_bits = TagConfig().colour_bits;
  for (const Property property : kProperties) {
    if (!properties[property]) continue;
    const PropertyDefinition& definition = kStackSafety[property];
    checks_returns |= !definition.preserved_at_return.clause.empty();
    include(of_call, definition);
    if (definition.covers_tail_calls) include(of_tail_call, definition);
  }
}

}  // namespace pumpsim::proof
