#pragma once

#include <csignal>
#include <functional>
#include <vector>

#include "pumpsim/tlm/core/core_observer.hpp"
#include "pumpsim/tlm/host/host.hpp"
#include "pumpsim/tlm/protocol/interrupt_source.hpp"

namespace pumpsim {

class DirectCaches;

/// How the fast core treats hot code. No result depends on it. Tests lower the two counts, for
/// which 0 stands for the core's own choice.
struct HotCodeConfig {
  bool translates = true;  ///< The setting `sim.host_code`.
  u32 visits_to_specialise = 0;
  u32 runs_to_translate = 0;
};

struct CoreConfig {
  u64 entry = 0;
  HostConfig host;
  bool tag_unit = true;  ///< Off for a baseline: the tag socket is then never used.
  u64 max_cycles = ~u64{0};
  u64 max_instructions = ~u64{0};  ///< Counts traps too.
  u32 fp_cycles = 4;
  u32 fp_divide_cycles = 20;
  /// For testing: this share of the fetch, data and tag answers come 1 to 4 cycles late.
  u32 random_stall_percent = 0;
  u64 random_stall_seed = 0;
  /// The setting `sim.shortcuts`. Off, every fetch, access and check is a transaction.
  bool shortcuts = true;
  const volatile std::sig_atomic_t* interrupted = nullptr;  ///< Polled; set by Ctrl-C.
  /// Looked at after each published retirement. If it is set, the run ends as `stopped`.
  const bool* stop_when = nullptr;
  /// Whether a transaction may go out ahead of the kernel's time, with the lead as its delay. If
  /// not, the core first waits for the kernel and the delay is zero, which is slower to simulate.
  bool runs_ahead = false;
  /// Null if nothing can interrupt the core. A wfi then does nothing.
  InterruptSource* interrupts = nullptr;
  u64 boot_a1 = 0;  ///< The other registers start as zero.
  /// Whether a load or store is one that nothing outside the program will change or notice. If this
  /// is set and `max_instructions` is not, an endless loop ends the run.
  std::function<bool(const Effect&)> is_repeatable{};
  CoreObserver* observer = nullptr;
  // These two matter only if the tag unit answers with TagAnswer::verdict_cycles.
  u32 store_buffer_entries = 2;
  std::vector<Range> devices{};  ///< Where a load or store must wait for its verdict.
  HotCodeConfig hot_code{};
  /// Only if nothing but a router lies between the sockets and that memory, and `runs_ahead` is
  /// set.
  DirectCaches* direct_caches = nullptr;
  u64 quantum_cycles = 0;  ///< In place of the global quantum, unless it is 0.
};

struct CoreResult {
  enum class End : u8 {
    exit,
    failstop,
    trap,  ///< With no handler (mtvec is 0), or at the handler's own first instruction.
    cycle_limit,
    instruction_limit,
    interrupted,
    stopped,  ///< By request_stop().
    hung,     ///< The RTL neither retired nor waited for an answer for a long time.
    endless_loop,
    endless_wait,  ///< In a wfi, which does not retire.
  };
  End end = End::stopped;
  i64 exit_code = 0;
  Effect last;           ///< The last retirement.
  u64 instructions = 0;  ///< Those that committed.
  u64 cycles = 0;
  /// Cache hits that the memory did not see, since it had granted direct access.
  u64 direct_fetches = 0, direct_data_accesses = 0;
  /// On the fast core: the program asked the time, and so may act differently with other stalls.
  bool read_clock = false;
  /// The reverse of `direct_fetches`: hits that the memory saw, and that the fast core leaves out.
  u64 uncounted_fetches = 0;
  u64 interrupts = 0;           ///< Those that were taken.
  u64 idle_cycles = 0;          ///< Of `cycles`, those spent asleep in a wfi.
  std::vector<Effect> loop{};   ///< One round of an endless loop.
  u64 verdict_wait_cycles = 0;  ///< Of `cycles`, those spent waiting for late verdicts.
  /// Of `instructions`, those that ran in the fast core's blocks, and those of them in host code.
  u64 specialised_instructions = 0, translated_instructions = 0;
};

}  // namespace pumpsim
