#pragma once

#include <csignal>

#include "pumpsim/monitor/reference/machine.hpp"

namespace pumpsim {

/// Where a policy stopped a run.
struct Failstop {
  u64 retired = 0;  ///< How many instructions came before it.
  Lookup lookup;
};

/// What another policy does at a run's fail-stop.
struct SecondOpinion {
  enum class Kind : u8 {
    stops,  ///< There or sooner; or later, if that was an access to another frame.
    goes_on,
    unknown,  ///< The replay lacks the run's input, or was interrupted.
  };

  Kind kind = Kind::unknown;
  RegSet zero_operands = 0;  ///< The registers that it has that instruction read as zero.
};

/// Replays the run under `setup.policy`, which is not the one that made `stop`. Tags depend on all
/// that came before, so the one lookup would not tell.
SecondOpinion replay_past(const Failstop& stop, const RunSetup& setup,
                          const volatile std::sig_atomic_t* interrupted);

}  // namespace pumpsim
