#pragma once

#include <memory>

#include "pumpsim/tlm/fast_path/ir/routine.hpp"

namespace pumpsim {

/// The one interface for running hot code. A routine stays at its address while the runner knows
/// it.
class HotCodeRunner {
 public:
  virtual ~HotCodeRunner() = default;

  /// At the routine's jump, it may go on with any that it has run and that has the jump's key.
  virtual ir::Outcome run(ir::Routine& routine) = 0;
  /// No jump leads to it until its next run(). This must come before it is destroyed.
  virtual void forget(const ir::Routine& /*routine*/) {}
  /// Forgets all for good. Never during run().
  virtual void clear() {}
  /// Whether it needs a clear() before it can do its best for new routines.
  virtual bool is_full() const { return false; }
};

/// Works on any host.
std::unique_ptr<HotCodeRunner> make_interpreter();
/// Interprets each routine `runs_to_translate` times, and then translates it to host code. It is
/// the interpreter on a host that is not x86-64, or that refuses executable memory. `near` should
/// be within 2 GB of most cells.
std::unique_ptr<HotCodeRunner> make_translator(u32 runs_to_translate, const void* near);

}  // namespace pumpsim
