#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "pumpsim/sw/debug/debug_file.hpp"

struct Dwarf;

namespace pumpsim {

/// Where the calling convention puts a function's declared parameters and result.
struct Signature {
  RegSet arguments = 0;
  RegSet results = 0;
  u64 stack_bytes = 0;
  bool is_variadic = false;
  RegSet ends = 0;  ///< Always empty: the names of parameters mean nothing.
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
  bool is_volatile = false;
};

/// The name that a direct call used, where one address may have several.
struct NamedCall {
  u64 address = 0;
  bool is_return_address = true;  ///< Otherwise it is that of the call, which may be two words.
  std::string callee;
};

struct DebugFunction {
  std::string name;  ///< As the linker knows it.
  std::optional<Signature> signature;
  std::vector<Variable> variables;
  u64 size = 0;     ///< Of its code from the entry on; 0 if the DWARF does not say.
  size_t unit = 0;  ///< Numbers the compilation units.
  bool is_assembly = false;
  bool is_from_llvm = false;
  bool has_unplaced_variables = false;  ///< Their frame base is in a form that is not understood.
  std::vector<NamedCall> calls{};
  /// Clang declares a function's callees only if it describes its calls.
  bool lacks_prototypes = false;
};

/// What a program's DWARF says. Whatever is missing or malformed counts as unknown.
class DebugInfo {
 public:
  explicit DebugInfo(std::shared_ptr<const ElfFile> elf);

  const DebugFunction* function(u64 entry) const;
  /// By entry. There are several where the linker folded functions into one.
  const std::multimap<u64, DebugFunction>& functions() const { return functions_; }
  /// A function of this name whose own code the linker dropped.
  const DebugFunction* discarded(const std::string& name) const;
  /// The prototype that the compiler had for `callee` when it compiled `caller`, if that was
  /// defined in another file.
  const Signature* declared(const DebugFunction& caller, const std::string& callee) const;
  /// Whether it had one at all, even if that does not settle where the arguments go.
  bool declares(const DebugFunction& caller, const std::string& callee) const {
    return declarations_.contains({caller.unit, callee});
  }
  /// Where the compiler put the body of `main` in its caller, if it did.
  std::optional<u64> inlined_main() const;
  /// Why function() has nothing for the code at `pc`.
  std::string why_undescribed(u64 pc) const;
  /// Those of a separate debug file, for a program that was stripped of its own.
  std::vector<Symbol> symbols() const { return read_symbols(file_.handle()); }
  /// "file.c:12", or empty.
  std::string line(u64 pc) const;

 private:
  class Reader;
  struct Unit {
    Range code;
    u64 die_offset;
    std::string problem{};
  };

  const Unit* unit_at(u64 pc) const;

  std::shared_ptr<const ElfFile> elf_;
  DebugFile file_;
  std::unique_ptr<Dwarf, int (*)(Dwarf*)> dwarf_;
  std::string problem_;
  std::multimap<u64, DebugFunction> functions_;
  std::map<std::string, DebugFunction> discarded_;
  std::map<std::pair<size_t, std::string>, std::optional<Signature>> declarations_;
  std::map<size_t, u64> inlined_mains_;  ///< By unit.
  std::map<u64, Unit> units_;  ///< By the start of each function; Clang emits no such index.
};

}  // namespace pumpsim
