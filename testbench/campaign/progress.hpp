#pragma once

#include <unistd.h>

#include <cstdio>
#include <string>

namespace pumpsim {

/// A status line on standard error, if that is a terminal.
class Progress {
 public:
  ~Progress() { show(""); }
  void show(const std::string& line) const {
    if (isatty(STDERR_FILENO) != 0) std::fprintf(stderr, "\r\x1b[K%s", line.c_str());
  }
};

}  // namespace pumpsim
