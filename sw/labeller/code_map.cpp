#include "pumpsim/sw/labeller/code_map.hpp"

#include <fmt/format.h>

namespace pumpsim {
namespace {

bool names_fragment(std::string_view name) {
  return name.starts_with("__riscv_save_") || name.starts_with("__riscv_restore_") ||
         name.find(".cold") != std::string_view::npos;
}

/// GCC names a copy of a function with other parameters f.isra.0, f.part.0 or f.constprop.0.
bool names_clone(std::string_view name) {
  return name.substr(0, name.rfind(".lto_priv")).find('.') != std::string_view::npos;
}

/// Library routines that are written in assembly, and so have no types in the DWARF. libgcc also
/// relies on __muldi3 leaving the other argument registers alone.
std::optional<Signature> standard_signature(std::string_view name) {
  constexpr RegSet kOne = reg::bit(reg::a0);
  constexpr RegSet kTwo = kOne | reg::bit(reg::a1);
  if (name == "memcpy" || name == "memmove" || name == "memset") {
    return Signature{kTwo | reg::bit(reg::a2), kOne};
  }
  if (name == "strcmp" || name == "__muldi3" || name == "sys_semihost")
    return Signature{kTwo, kOne};
  return std::nullopt;
}

/// Of several names for one function, people know the one with the fewest leading underscores.
bool is_plainer(std::string_view name, std::string_view than) {
  return name.find_first_not_of('_') < than.find_first_not_of('_');
}

}  // namespace

CodeMap::CodeMap(const Program& program, const ElfFile& elf, const DebugInfo& debug)
    : program_(program),
      image_(elf.image()),
      has_llvm_code_(elf.section_bytes(".comment").find("clang") != std::string_view::npos) {
  if (const Symbol* gp = program.find_symbol("__global_pointer$")) global_pointer_ = gp->address;
  read_symbols();
  add_function(program.entry);

  Targets targets;
  u64 swept = 0;
  for (auto& [entry, function] : functions_) {
    if (entry < swept) continue;
    const bool leaves = sweep(function.code, !function.is_sized, targets);
    function.never_returns = function.is_sized && !leaves;
    if (function.is_sized) swept = function.code.end;
  }
  for (auto label = bare_labels_.begin(); label != bare_labels_.end(); ++label) {
    Range code{label->first, next_boundary(label->first)};
    if (const auto next = std::next(label); next != bare_labels_.end()) {
      code.end = std::min(code.end, next->first);
    }
    sweep(code, true, targets);
  }

  for (const u64 target : targets.called) add_function(target);
  for (const auto& [address, symbol] : bare_labels_) {
    if (!symbol->is_local && targets.jumped.contains(address)) add_function(address);
  }
  for (const u64 target : targets.linked) {
    if (targets.called.contains(target)) continue;
    add_function(target);
    if (functions_.contains(target)) functions_[target].is_fragment = true;
  }
  read_signatures(debug);
}

void CodeMap::read_symbols() {
  // picolibc's linker script puts read-only data in .text, after this symbol.
  const Symbol* text_end = program_.find_symbol("__text_end");
  for (const Range& code : program_.code) boundaries_.insert(code.end);
  if (text_end != nullptr) boundaries_.insert(text_end->address);
  for (const Symbol& symbol : program_.symbols) {
    if (symbol.kind != Symbol::Kind::other) boundaries_.insert(symbol.address);
  }

  for (const Symbol& symbol : program_.symbols) {
    if (symbol.kind != Symbol::Kind::function || !program_.is_code(symbol.address)) continue;
    Function& function = functions_[symbol.address];
    if (function.name.empty() || is_plainer(symbol.name, function.name)) {
      function.name = symbol.name;
      function.is_local = symbol.is_local;
    }
    function.is_fragment = names_fragment(symbol.name);
    if (function.is_sized) continue;
    const u64 end = symbol.address + symbol.size;
    function.is_sized = symbol.size != 0 && program_.is_code(end - 1) && image_.load(end - 1, 1);
    function.code = {symbol.address, function.is_sized ? end : next_boundary(symbol.address)};
  }

  for (const Symbol& symbol : program_.symbols) {
    const u64 address = symbol.address;
    if (symbol.kind != Symbol::Kind::other || !program_.is_code(address)) continue;
    const auto after = functions_.upper_bound(address);
    const Function* before = after == functions_.begin() ? nullptr : &std::prev(after)->second;
    const bool is_covered = before != nullptr && before->is_sized && before->code.contains(address);
    const bool is_data = text_end != nullptr && address >= text_end->address &&
                         std::ranges::any_of(program_.code, [&](const Range& code) {
                           return code.contains(address) && code.contains(text_end->address);
                         });
    if (is_covered || is_data) continue;
    const Symbol*& label = bare_labels_[address];
    if (label == nullptr || (label->is_local && !symbol.is_local)) label = &symbol;
  }
}

u64 CodeMap::next_boundary(u64 address) const { return *boundaries_.upper_bound(address); }

// This is what lld makes of a call to a weak function that is absent.
bool CodeMap::calls_itself(u64 pc) const {
  const Instruction first = instruction_at(pc);
  const bool is_pair = first.op == Op::auipc && instruction_at(pc + 4).op == Op::jalr &&
                       instruction_at(pc + 4).imm == 0;
  return (is_pair || first.op == Op::jal) && first.rd == reg::ra && first.imm == 0;
}

void CodeMap::add_function(u64 entry) {
  if (functions_.contains(entry) || entry % 2 != 0 || !program_.is_code(entry)) return;
  if (calls_itself(entry)) return;
  const auto label = bare_labels_.find(entry);
  const auto added = functions_.emplace(
      entry, Function{.name = label == bare_labels_.end() ? fmt::format("sub_{:x}", entry)
                                                          : label->second->name,
                      .code = {entry, next_boundary(entry)}});
  boundaries_.insert(entry);
  if (added.first == functions_.begin()) return;
  Function& before = std::prev(added.first)->second;
  if (!before.is_sized) before.code.end = std::min(before.code.end, entry);
}

bool CodeMap::sweep(Range code, bool stop_at_data, Targets& targets) {
  std::array<std::optional<u64>, kRegisterCount> upper_parts;
  bool leaves = false;
  bool falls_through = true;
  for (u64 pc = code.begin; code.contains(pc) && image_.load(pc, 2);) {
    const Instruction instruction = instruction_at(pc);
    if (instruction.op == Op::illegal && stop_at_data) break;
    upper_parts[reg::gp] = global_pointer_;
    std::optional<u64> target;
    if (instruction.op == Op::jal || instruction.op_class == OpClass::branch) {
      target = pc + instruction.imm;
    } else if (const std::optional<u64> upper = upper_parts[instruction.rs1]) {
      target = *upper + instruction.imm;
    }

    const bool is_control =
        instruction.op_class == OpClass::jump || instruction.op_class == OpClass::branch;
    if (is_control && instruction.rd == reg::zero) {
      leaves = leaves || !target || !code.contains(*target);
      if (target) branch_targets_.insert(*target);
      if (target && instruction.op_class == OpClass::jump) targets.jumped.insert(*target);
    } else if (is_control && target) {
      (instruction.rd == reg::ra ? targets.called : targets.linked).insert(*target);
    } else if (instruction.op == Op::addi && target) {
      formed_.insert(*target);
    }
    falls_through = instruction.op_class != OpClass::jump && instruction.op != Op::ebreak;

    upper_parts[instruction.rd].reset();
    if (instruction.op == Op::auipc) upper_parts[instruction.rd] = pc + instruction.imm;
    if (instruction.op == Op::lui) upper_parts[instruction.rd] = instruction.imm;
    pc += instruction.length;
  }
  return leaves || falls_through;
}

void CodeMap::read_signatures(const DebugInfo& debug) {
  for (auto& [entry, function] : functions_) {
    if (names_clone(function.name) || (has_llvm_code_ && function.is_local)) continue;
    if (const DebugFunction* described = debug.function(entry)) {
      function.signature = described->signature;
    }
    if (!function.signature && !function.is_local) {
      function.signature = standard_signature(function.name);
    }
  }
}

Instruction CodeMap::instruction_at(u64 pc) const {
  return decode(pc % 2 == 0 && program_.is_code(pc) ? image_.fetch(pc) : 0);
}

const Function* CodeMap::function_starting_at(u64 address) const {
  const auto found = functions_.find(address);
  return found == functions_.end() ? nullptr : &found->second;
}

}  // namespace pumpsim
