#pragma once

#include <map>
#include <set>
#include <unordered_set>

#include "pumpsim/sw/debug/debug_info.hpp"
#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {

struct Function {
  std::string name;
  Range code;  ///< With no size in the symbol table, up to whatever comes next.
  bool is_sized = false;
  bool is_local = false;
  /// Runs in the activation of whoever jumps to it: millicode, or a cold partition.
  bool is_fragment = false;
  bool never_returns = false;
  std::optional<Signature> signature{};
};

/// Where a program's functions are, and what one pass over their instructions reveals.
class CodeMap {
 public:
  CodeMap(const Program& program, const ElfFile& elf, const DebugInfo& debug);

  const Program& program() const { return program_; }
  const Image& image() const { return image_; }
  Instruction instruction_at(u64 pc) const;

  const std::map<u64, Function>& functions() const { return functions_; }
  const Function* function_starting_at(u64 address) const;
  /// For an entry point that only the analysis of other functions reveals.
  void add_function(u64 entry);
  /// Untyped symbols in code that no sized symbol covers; they may name functions.
  const std::map<u64, const Symbol*>& bare_labels() const { return bare_labels_; }

  bool is_branch_target(u64 address) const { return branch_targets_.contains(address); }
  /// Whether some instruction pair builds this address. A jump table ends where the next begins.
  bool is_formed(u64 address) const { return formed_.contains(address); }

  /// LLVM gives a local function a convention of its own, and drops arguments with no trace.
  bool has_llvm_code() const { return has_llvm_code_; }
  std::optional<u64> global_pointer() const { return global_pointer_; }

 private:
  struct Targets {
    std::set<u64> called;
    std::set<u64> linked;  ///< Through a register other than ra.
    std::set<u64> jumped;
  };

  void read_symbols();
  u64 next_boundary(u64 address) const;
  bool calls_itself(u64 pc) const;
  /// Returns whether control can leave `code` other than by a call.
  bool sweep(Range code, bool stop_at_data, Targets& targets);
  void read_signatures(const DebugInfo& debug);

  const Program& program_;
  const Image& image_;
  bool has_llvm_code_;
  std::optional<u64> global_pointer_;
  std::map<u64, Function> functions_;
  std::map<u64, const Symbol*> bare_labels_;
  std::set<u64> boundaries_;
  std::unordered_set<u64> branch_targets_;
  std::unordered_set<u64> formed_;
};

}  // namespace pumpsim
