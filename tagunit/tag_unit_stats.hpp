#pragma once

#include <map>

#include "pumpsim/tagunit/cache/rule_cache_stats.hpp"
#include "pumpsim/tagunit/engine/tag_engine.hpp"

namespace pumpsim {

struct TagUnitStats {
  struct DenialSite {
    Denial first;
    u64 count = 0;
  };

  RuleCacheStats rules;
  MissClasses miss_classes;  ///< Zero unless they were asked for.
  u64 micro_ops = 0;
  u64 micro_op_cycles = 0;  ///< Those that the core waited for.
  u64 zeroed_granules = 0;
  u64 tag_cache_misses = 0;
  u64 tag_cache_cycles = 0;
  std::map<u64, DenialSite> denials;    ///< By pc.
  bool made_unprotected_frame = false;  ///< As in StartUp.
  TrustedCode trusted_code{};
  u64 redos = 0;  ///< Instructions that ran again, with zero for an operand.
  /// Granules that a rule zeroed for a read, though they were outside the reader's frame.
  u64 stray_reads = 0;
  u64 first_stray_read = 0;  ///< The pc.
  /// Operands that a redo took as zero when they were not, other than to spill them.
  u64 changed_operands = 0;
  u64 first_changed_operand = 0;  ///< The pc.
  Reg first_changed_register = 0;
  /// Those of them that came from a jump buffer, which are counted here alone.
  u64 buffer_operands = 0;
  u64 first_buffer_operand = 0;  ///< The pc.

  // More cycles that the core waited for. None includes a miss in the ordinary caches.
  u64 label_cycles = 0;
  u64 frame_stack_cycles = 0;
  u64 zeroing_cycles = 0;
  u64 sweep_cycles = 0;
  u64 label_misses = 0;
  u64 frame_spills = 0;
  u64 sweeps = 0;
  /// Checks that the lean unit left to its handler. They count among the handler's calls.
  u64 assists = 0;
  u64 hook_colours = 0;  ///< Fresh colours drawn by the parts whose hooks draw some.
};

}  // namespace pumpsim
