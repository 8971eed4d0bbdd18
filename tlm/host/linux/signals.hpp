#pragma once

#include <map>

#include "pumpsim/tlm/host/linux/call.hpp"

namespace pumpsim::linux_host {

/// Signals that the process sends itself, as `abort` does. One may end it, but no handler is run.
class Signals {
 public:
  u64 sigaction(const Call& call);
  u64 sigprocmask(const Call& call);
  u64 raise(const Call& call, i32 signal);

 private:
  struct Action {
    u64 handler = 0, flags = 0, mask = 0;
  };

  void deliver(const Call& call, i32 signal);

  std::map<i32, Action> actions_;
  u64 masked_ = 0, pending_ = 0;
};

}  // namespace pumpsim::linux_host
