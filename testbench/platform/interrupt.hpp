#pragma once

#include <unistd.h>

#include <csignal>

namespace pumpsim {

/// Set by the first Ctrl-C or SIGTERM, so that work can wind down and report. A second one kills.
inline volatile std::sig_atomic_t g_interrupted = 0;

inline void catch_interrupts() {
  struct sigaction action {};
  // From then on a signal comes every second, so that no call that blocks can hold up the end.
  action.sa_handler = [](int) {
    g_interrupted = 1;
    alarm(1);
  };
  sigaction(SIGALRM, &action, nullptr);
  action.sa_flags = SA_RESETHAND;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

}  // namespace pumpsim
