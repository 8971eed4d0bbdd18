#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "pumpsim/sw/elf/elf_file.hpp"

struct Dwarf;

namespace pumpsim {

/// Where the calling convention puts a function's declared parameters and result.
struct Signature {
  RegSet arguments = 0;
  RegSet results = 0;
  u64 stack_bytes = 0;
  bool is_variadic = false;
  RegSet ends = 0;  ///< The parameters that are named as the end of an array is.
};

/// A variable that lives in a stack frame.
struct Variable {
  std::string name;
  Reg base = reg::zero;  ///< Its value in the function's body; x0 stands for sp at entry.
  i64 offset = 0;
  u64 size = 0;
  bool has_array = false;  ///< So the program can index it.
  /// False for a value that is there for part of its life, perhaps inside another object.
  bool owns_slot = true;
};

struct DebugFunction {
  std::string name;  ///< As the linker knows it.
  std::optional<Signature> signature;
  std::vector<Variable> variables;
};

/// What a program's DWARF says. Whatever is missing or malformed counts as unknown.
class DebugInfo {
 public:
  explicit DebugInfo(std::shared_ptr<const ElfFile> elf);

  const DebugFunction* function(u64 entry) const;
  /// "file.c:12", or empty.
  std::string line(u64 pc) const;

 private:
  class Reader;
  struct Unit {
    Range code;
    u64 die_offset;
  };

  std::shared_ptr<const ElfFile> elf_;
  std::unique_ptr<Dwarf, int (*)(Dwarf*)> dwarf_;
  std::map<u64, DebugFunction> functions_;
  std::map<u64, Unit> units_;  ///< By the start of each function; Clang emits no such index.
};

}  // namespace pumpsim
