#pragma once

#include <stdexcept>

namespace pumpsim {

/// Bad usage or input (exit status 2). The message names the file, the place and the cause.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A run outgrew a stated limit (exit status 5).
class LimitError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace pumpsim
