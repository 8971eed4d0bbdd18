//@ header monitor/reference/subject.hpp
namespace pumpsim {
using Subject = RunSetup;
}  // namespace pumpsim

//@ class Machine
 public:
  const RunSetup& subject() const { return setup(); }
  /// It always declines.
  template <class Accept>
  bool quiet_step(Accept /*accept*/) {
    return false;
  }
  bool is_store_of_note(u64 address, u8 size) const { return !is_silent_store(address, size); }
  bool is_host_waiting() const { return host_.wants_htif({}); }

//@ class Context
 public:
  bool is_one_class(Range bytes) const { return holders_.common_value(bytes) != nullptr; }

//@ header monitor/flow/taint.hpp
#include "pumpsim/monitor/flow/taint_sources.hpp"

namespace pumpsim {
inline Shadow as_used(Shadow shadow, RegSet callee_saved) {
  return TaintSources(kStackSafety, callee_saved).as_used(shadow);
}
}  // namespace pumpsim

//@ class FlowTracker
 public:
  bool observe_clean(const Instruction& instruction, const Effect& effect);
  bool are_clean(RegSet set) const { return (set & registers_.suspect()) == 0; }
  bool is_clean(u64 address, u64 size) const { return memory_.is_clean(address, size); }
  void write_clean(RegSet set) { registers_.write_all_clean(set); }
  void store_clean(u64 address, u64 size) { memory_.write_clean(address, size); }

//@ header monitor/flow/flow_tracker.hpp
#include "pumpsim/monitor/fast_path/clean_flow.hpp"

namespace pumpsim {
inline bool FlowTracker::observe_clean(const Instruction& instruction, const Effect& effect) {
  return CleanFlow(*this).observe(instruction, effect);
}
}  // namespace pumpsim

//@ header monitor/block_follower.hpp
#include "pumpsim/monitor/flow/flow_tracker.hpp"
#include "pumpsim/tlm/fast_path/released/retired_block.hpp"

namespace pumpsim {
/// It always declines.
class BlockFollower {
 public:
  BlockFollower(Machine& /*machine*/, FlowTracker& /*flow*/) {}
  void reset() {}
  size_t follow(const RetiredBlock& /*retired*/) { return 0; }
};
}  // namespace pumpsim

//@ class Checker
 public:
  void follow(const struct RetiredBlock& retired);

//@ header monitor/checker.hpp
#include "pumpsim/tlm/fast_path/released/retired_block.hpp"

namespace pumpsim {
inline void Checker::follow(const RetiredBlock& retired) {
  for (size_t index = 0; index < retired.count; ++index) follow(retired.retirement(index));
}
}  // namespace pumpsim
