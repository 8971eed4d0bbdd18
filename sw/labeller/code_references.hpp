#pragma once

#include <map>
#include <mutex>

#include "pumpsim/sw/labels/code_classes.hpp"

namespace pumpsim {

/// The addresses of each class's instructions, sorted.
using ClassMembers = std::map<CodeClass, std::vector<u64>>;

/// Uses only the program's bytes, sections, symbols, functions and labels.
ClassMembers find_code_classes(const Program& program);

/// The classes of a program that was read from a file. Few policies want them, so they are found
/// when they are first asked for.
class CodeReferences {
 public:
  const ClassMembers& classes(const Program& program) const {
    std::call_once(found_, [&] { classes_ = find_code_classes(program); });
    return classes_;
  }

 private:
  mutable std::once_flag found_;
  mutable ClassMembers classes_;
};

}  // namespace pumpsim
