#pragma once

#include <functional>
#include <map>
#include <set>
#include <unordered_set>

#include "pumpsim/sw/debug/debug_info.hpp"
#include "pumpsim/sw/elf/call_sites.hpp"
#include "pumpsim/sw/labeller/address_set.hpp"
#include "pumpsim/sw/labeller/non_local.hpp"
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
  /// Only jumps are known to lead here, so it may be just a label within what they jump from.
  bool is_tentative = false;
  /// LLVM gives a local function a convention of its own, and drops arguments with no trace.
  bool is_from_llvm = false;
  std::vector<const Symbol*> symbols{};
  /// What its compiler's DWARF says; several if the linker folded functions into this one.
  std::vector<const DebugFunction*> descriptions{};
  NonLocalRole role = NonLocalRole::none;  ///< If every name of its address has the same.

  const DebugFunction* debug() const { return descriptions.empty() ? nullptr : descriptions[0]; }
  bool surely_holds(u64 pc) const { return is_sized && code.contains(pc); }
};

/// Where a program's functions are, and what one pass over their instructions reveals.
class CodeMap {
 public:
  /// With `states_unwinder`, the program has one of its own, which may land at any landing pad.
  CodeMap(const Program& program, const ElfFile& elf, const DebugInfo& debug,
          bool states_unwinder = false);

  const Program& program() const { return program_; }
  const Image& image() const { return image_; }
  Instruction instruction_at(u64 pc) const;

  const std::map<u64, Function>& functions() const { return functions_; }
  const Function* function_starting_at(u64 address) const;
  /// The sized function that holds `address`, as far as the nearest entry below tells.
  const Function* cover_of(u64 address) const;
  /// Another function that `from` enters by going to `address`. Within `from`, what other object
  /// files say or do makes no entry.
  const Function* function_entered(const Function& from, u64 address) const;
  /// For an entry point that only the analysis of other functions reveals.
  void add_function(u64 entry);
  /// Untyped symbols in code that no sized symbol covers; they may name functions.
  const std::map<u64, const Symbol*>& bare_labels() const { return bare_labels_; }
  /// Places in code that no sized symbol covers, and whose address the program forms or holds.
  std::set<u64> pointer_targets() const;
  /// Whether `address` is such a place.
  bool may_start_function(u64 address) const;

  /// Whether a jump that links stays `within` its function just to learn an address: `jal ra, 1f`.
  bool reads_pc(u64 pc, const Instruction& jump, u64 target, Range within) const;
  bool is_millicode(u64 pc) const { return millicode_.contains(pc); }
  /// Whether LLVM's outliner made the routine at `entry` out of its callers' own instructions.
  bool is_outlined(u64 entry) const;

  /// Whether a cold partition ends just before `address`. What follows is another function's.
  bool ends_fragment(u64 address) const {
    const Function* before = cover_of(address - 1);
    return before != nullptr && before->is_fragment && before->code.end == address;
  }

  bool is_branch_target(u64 address) const { return branch_targets_.contains(address); }
  /// Whether some instruction pair builds this address. A jump table ends where the next begins.
  bool is_formed(u64 address) const { return formed_.contains(address); }

  /// Whether any code outside the unwinder may set it going.
  bool may_unwind() const { return may_unwind_; }
  /// Where the exception tables let an unwind end that call; 0 if nowhere.
  u64 landing_pad(Range call) const;

  const DebugInfo& debug() const { return debug_; }
  bool has_llvm_code() const { return has_llvm_code_; }
  std::optional<u64> global_pointer() const { return global_pointer_; }

 private:
  struct Targets {
    std::set<u64> called;
    std::map<u64, Reg> linked;  ///< Through a register other than ra.
    std::set<u64> jumped;
    std::set<u64> jumped_from_sized;

    void merge(Targets other) {
      called.merge(other.called);
      linked.merge(other.linked);
      jumped.merge(other.jumped);
      jumped_from_sized.merge(other.jumped_from_sized);
    }
  };

  void read_function_symbols();
  void read_descriptions();
  void read_bare_labels();
  void add_targets(const Targets& targets);
  void find_millicode(const Targets& targets);
  /// Calls `visit` with each aligned doubleword of the image, any of which may be a pointer.
  void for_each_word(const std::function<void(u64)>& visit) const;
  bool is_read_only_data(u64 address) const;
  bool holds_code(Range range) const;
  u64 next_boundary(u64 address) const;
  bool calls_itself(u64 pc) const;
  /// Returns whether control can leave `code` other than by a call.
  bool sweep(Range code, bool stop_at_data, Targets& targets);

  // unwind_map.cpp
  void read_roles();
  /// `targets` are those of the code outside the unwinder.
  bool reaches_unwinder(const Targets& targets) const;

  const Program& program_;
  const Image& image_;
  const DebugInfo& debug_;
  bool has_llvm_code_;
  const Symbol* text_end_;
  std::optional<u64> global_pointer_;
  std::map<u64, Function> functions_;
  std::map<u64, const Symbol*> bare_labels_;
  std::set<u64> boundaries_;
  AddressSet branch_targets_;
  std::unordered_set<u64> formed_;
  std::unordered_set<u64> millicode_;
  bool may_unwind_ = false;
  CallSites call_sites_;
};

}  // namespace pumpsim
