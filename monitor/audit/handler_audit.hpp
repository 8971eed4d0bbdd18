#pragma once

#include <set>

#include "pumpsim/monitor/reference/execution.hpp"

namespace pumpsim {

/// A trusted handler acts for no activation, so the properties do not judge what it does. Yet a
/// callee can have one run later, in its caller, and choose where it reads and writes. This finds
/// where a handler touched a private frame or let the registers that it found get out.
class HandlerAudit {
 public:
  /// `execution` is the one whose steps this will be shown.
  void reset(const Execution& execution);

  /// Between the machine's half of a step and the context's.
  void observe(const Step& step) {
    if (step.in_trap_handler || step.effect.trapped || is_watching()) [[unlikely]]
      follow(step);
  }
  /// Whether it must be shown every load and store, and not only those of handlers.
  bool is_watching() const { return !saved_.empty(); }

  /// Empty if there is none.
  const std::string& gap() const { return gap_; }

 private:
  void follow(const Step& step);
  void follow_handler(const Step& step);
  void follow_handler_store(const Effect& effect, bool is_found_value);
  void follow_program(const Step& step);
  bool is_private(u64 address, u64 size) const;
  void report(std::string_view what, u64 pc);

  const Execution* execution_ = nullptr;
  /// The outermost trap under way, unless it came in trusted code.
  std::optional<Effect> trap_;
  /// Those whose values come from the registers that the handler found.
  RegSet found_ = 0;
  bool is_in_scratch_ = false;  ///< The same for mscratch.
  std::set<u64> saved_;         ///< And for granules that outlast the handler.
  std::set<u64> saved_below_sp_;
  std::string gap_;
};

}  // namespace pumpsim
