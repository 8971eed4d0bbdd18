#pragma once

#include "pumpsim/monitor/fast_path/short_lists.hpp"
#include "pumpsim/monitor/reference/machine.hpp"

namespace pumpsim {

/// Machine::step() for the labels of checked code that nearly all calls consist of: a plain call,
/// tail call or return, and a move of sp. It has the engine's Sequencer expand the label, but makes
/// the lookups itself.
class LabelStepper {
 public:
  /// After the machine's reset.
  explicit LabelStepper(Machine& machine);

  /// Only for an instruction that the hardware has committed, since it does not record why a
  /// micro-op is denied. For any other label it returns false, and changes nothing but `step`.
  bool step(Step& step);

 private:
  bool is_plain(const Label& label) const;
  std::optional<Opgroup> opgroup_of(const Instruction& instruction, const Label& label,
                                    const Effect& effect) const;
  bool check_tags(Opgroup group, Step& step);
  bool build(const TagTemplate& result, const Query& query, Tag& tag, u64& colours_used) const;

  Machine& machine_;
  TagEngine& engine_;
  const Policy& policy_;
  const Program& program_;
  u32 colour_bits_;
  bool can_step_, can_allocate_public_;
  ShortLists rules_{policy_};
};

}  // namespace pumpsim
