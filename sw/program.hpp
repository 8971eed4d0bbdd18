#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "pumpsim/sw/labels/label.hpp"
#include "pumpsim/sw/machine.hpp"

namespace pumpsim {

class Assumptions;
class CodeReferences;
class SparseMemory;
struct LinuxProcess;

struct Segment {
  u64 address = 0;  ///< Where it is loaded, which need not be where it runs.
  std::vector<u8> bytes;
  std::optional<u64> run_address{};  ///< If it differs; start-up code does the copying.
};

/// One that takes up memory, where it runs.
struct LoadedSection {
  std::string name;
  Range range;
  bool is_writable = false;
};

struct Symbol {
  enum class Kind : u8 { function, object, other };
  std::string name;
  u64 address = 0;
  u64 size = 0;
  Kind kind = Kind::other;
  bool is_local = false;
};

struct FunctionInfo {
  std::string name;
  Range code;
  u64 frame_bytes = 0;                        ///< The fixed part of its frame.
  u64 public_bytes = 0;                       ///< How much of that is public.
  std::string problem;                        ///< Why it could not be analysed, if it could not.
  std::vector<std::string> public_objects{};  ///< Those that have a name in the source.
  /// If all its locals are public for want of usable debug information: what is wrong with that.
  std::string why_all_public{};
  /// Variables, an array among them, that share granules and so are one object under provenance.
  std::vector<std::string> joined_objects{};
  /// Whether it calls functions of other files, for which its debug information has no prototypes.
  bool lacks_prototypes = false;

  /// The name as the source spells it, which differs for C++.
  std::string source_name() const;
};

/// Over all functions, each counted once.
struct FrameTotals {
  u64 frame_bytes = 0;
  u64 private_bytes = 0;

  /// None without frames.
  std::optional<double> private_share() const {
    if (frame_bytes == 0) return {};
    return 1 - static_cast<double>(frame_bytes - private_bytes) / frame_bytes;
  }
};

/// Source-level names, for explanations.
class SourceInfo {
 public:
  virtual ~SourceInfo() = default;
  /// "file.c:12", or empty.
  virtual std::string line(u64 pc) const = 0;
  /// What the function at `pc` keeps at `offset` from the sp that it was entered with: a
  /// variable's name, "saved s0", or empty.
  virtual std::string slot(u64 pc, i64 offset) const = 0;
};

/// All that the platform, the tag unit and the monitor know about a program.
struct Program {
  std::string name;
  u64 entry = 0;
  std::vector<Segment> segments;
  std::vector<Range> code;  ///< Where instructions are, at their run addresses; sorted.
  std::vector<Symbol> symbols;
  Range stack;  ///< Granule-aligned and under 2 GiB; empty if the program has none.
  /// Under the ELF's float ABI: a soft-float program has no callee-saved FP registers.
  RegSet callee_saved = reg::kCalleeSaved;

  Labels labels;
  std::string why_unlabelled;  ///< If labels could not be derived: the cause and the remedy.
  std::vector<FunctionInfo> functions;       ///< Sorted by address.
  std::shared_ptr<const SourceInfo> source;  ///< May be null.
  /// What the inferred labels rest on. Null if none was inferred.
  std::shared_ptr<const Assumptions> assumptions{};
  /// Whether a trial run of the start-up code was seen to put sp in `stack`.
  bool start_up_reaches_stack = false;
  std::optional<u64> inlined_main{};  ///< Where its body starts, within the start-up code.
  MachineKind machine = MachineKind::bare;
  std::shared_ptr<const LinuxProcess> process{};  ///< Null unless the machine is Linux.
  /// If it seems to want that machine's devices, but `auto` could not give it them.
  std::string why_not_virt{};
  /// The entries of the unwinder's functions, sorted. docs/non-local.md says what they may do.
  std::vector<u64> unwinder{};
  std::vector<u64> unwinder_helpers{};  ///< The same for those that join it when it calls them.
  std::vector<LoadedSection> sections{};
  /// What instructions_of() needs of the labeller. Null if the program was not read from a file.
  std::shared_ptr<const CodeReferences> references{};

  const Symbol* find_symbol(std::string_view symbol_name) const;
  const FunctionInfo* function_at(u64 pc) const;
  bool is_code(u64 address) const;
  /// Whether a call of `target` starts an activation of the unwinder.
  bool enters_unwinder(u64 target, bool from_unwinder) const {
    return !unwinder.empty() &&
           (std::ranges::binary_search(unwinder, target) ||
            (from_unwinder && std::ranges::binary_search(unwinder_helpers, target)));
  }
  /// Where `main` is entered, if there is one.
  std::optional<u64> main_address() const;
  /// "main+0x1c (demo.c:12)", with as much of that as is known; else the address.
  std::string describe(u64 pc) const;
  void load_into(SparseMemory& memory) const;
  FrameTotals frame_totals() const;
};

struct LoadOptions {
  std::optional<u64> stack_top;
  std::optional<u64> stack_size;
  std::optional<MachineKind> machine{};  ///< If none, the file decides.
  std::vector<Range> own_devices{};  ///< The user's. An access to one is no sign of any machine.
};

/// Reads and labels an ELF file. Throws InputError.
Program load_program(const std::string& path, const LoadOptions& options = {});

/// The same for a file's contents; `name` is for messages.
Program parse_program(std::string name, std::string bytes, const LoadOptions& options = {});

/// An ELF image that load_program reads back with the same contents, stack and labels.
std::string to_elf(const Program& program);

/// The disassembly with its labels and what stays private, as `pumpsim labels` prints it.
/// `function` limits it to one function.
std::string label_listing(const Program& program, std::string_view function = {});

}  // namespace pumpsim
