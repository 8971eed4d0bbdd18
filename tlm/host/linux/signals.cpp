#include "pumpsim/tlm/host/linux/signals.hpp"

#include <fmt/format.h>

#include <cerrno>

namespace pumpsim::linux_host {
namespace {

constexpr i32 kAbort = 6, kKill = 9, kStop = 19, kLastSignal = 64;

constexpr u64 signal_bit(i32 signal) { return u64{1} << (signal - 1); }

/// SIGCHLD to SIGURG, and SIGWINCH. Those that stop a process count as ignored.
bool is_ignored_by_default(i32 signal) { return (signal >= 17 && signal <= 23) || signal == 28; }

}  // namespace

u64 Signals::sigaction(const Call& call) {
  const i32 signal = call.integer(0);
  if (signal < 1 || signal > kLastSignal) throw Failure{EINVAL};
  const Action old = actions_[signal];
  if (call[1] != 0) {
    if (signal == kKill || signal == kStop) throw Failure{EINVAL};
    const GuestPointer action = call.pointer(1);
    actions_[signal] = {call.read_word(action), call.read_word(action + 8),
                        call.read_word(action + 16)};
  }
  call.write_if_wanted(2, words({old.handler, old.flags, old.mask}));
  return 0;
}

u64 Signals::sigprocmask(const Call& call) {
  enum : u8 { kAdd, kRemove, kReplace };
  const u64 old = masked_;
  if (call[1] != 0) {
    const i32 how = call.integer(0);
    if (how < kAdd || how > kReplace) throw Failure{EINVAL};
    const u64 set = call.read_word(call.pointer(1)) & ~(signal_bit(kKill) | signal_bit(kStop));
    masked_ = how == kAdd ? old | set : how == kRemove ? old & ~set : set;
  }
  call.write_if_wanted(2, words({old}));
  if (const u64 due = pending_ & ~masked_; due != 0) {
    pending_ &= ~due;
    deliver(call, std::countr_zero(due) + 1);
  }
  return 0;
}

u64 Signals::raise(const Call& call, i32 signal) {
  if (signal < 0 || signal > kLastSignal) throw Failure{EINVAL};
  if (signal == 0) return 0;
  if ((masked_ & signal_bit(signal)) != 0) {
    pending_ |= signal_bit(signal);
  } else {
    deliver(call, signal);
  }
  return 0;
}

void Signals::deliver(const Call& call, i32 signal) {
  constexpr u64 kDefault = 0, kIgnore = 1;
  const u64 handler = actions_[signal].handler;
  if (handler == kIgnore || (handler == kDefault && is_ignored_by_default(signal))) return;
  if (handler != kDefault) {
    call.remarks().caveat(fmt::format(
        "the program raised signal {}, and the Linux host does not run handlers", signal));
    return;
  }
  call.remarks().note(fmt::format(
      "the program was ended by signal {}{}. A shell shows that as exit {}", signal,
      signal == kAbort ? ", SIGABRT, as from abort, a failed assert or an uncaught exception" : "",
      128 + signal));
  call.environment().exit(128 + signal);
}

}  // namespace pumpsim::linux_host
