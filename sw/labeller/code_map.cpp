#include "pumpsim/sw/labeller/code_map.hpp"

#include <fmt/format.h>

#include "pumpsim/sw/labeller/call_interface.hpp"
#include "pumpsim/sw/labeller/idioms.hpp"

namespace pumpsim {
namespace {

constexpr u64 kMaxPatchBytes = 1024;

/// One symbol of another kind is enough for no: anyone can add a name to an address.
template <class Test>
bool is_only_named(const Function& function, Test test) {
  return !function.symbols.empty() && std::ranges::all_of(function.symbols, test, &Symbol::name);
}

bool names_millicode(std::string_view name) {
  return name.starts_with("__riscv_save_") || name.starts_with("__riscv_restore_");
}
bool names_cold_part(std::string_view name) { return name.find(".cold") != std::string_view::npos; }
bool names_outlined_code(std::string_view name) { return name.starts_with("OUTLINED_FUNCTION_"); }

/// Of several names for one function, people know the one with the fewest leading underscores.
bool is_plainer(std::string_view name, std::string_view than) {
  return name.find_first_not_of('_') < than.find_first_not_of('_');
}

}  // namespace

CodeMap::CodeMap(const Program& program, const ElfFile& elf, const DebugInfo& debug,
                 bool states_unwinder)
    : program_(program),
      image_(elf.image()),
      debug_(debug),
      has_llvm_code_(elf.section_bytes(".comment").find("clang") != std::string_view::npos),
      text_end_(program.find_symbol("__text_end")) {
  if (const Symbol* gp = program.find_symbol("__global_pointer$")) global_pointer_ = gp->address;
  read_function_symbols();
  read_descriptions();
  read_bare_labels();
  add_function(program.entry);
  read_roles();

  Targets targets;
  Targets of_unwinder;
  u64 swept = 0;
  for (auto& [entry, function] : functions_) {
    if (entry < swept) continue;
    const bool leaves = sweep(function.code, !function.is_sized,
                              is_in_unwinder(function.role) ? of_unwinder : targets);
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
  may_unwind_ = states_unwinder || reaches_unwinder(targets);
  if (may_unwind_) call_sites_ = CallSites(elf);
  targets.merge(std::move(of_unwinder));
  find_millicode(targets);
  add_targets(targets);
  for (auto& [entry, function] : functions_) function.signature = own_signature(function);
}

bool CodeMap::holds_code(Range range) const {
  return !range.empty() && program_.is_code(range.end - 1) && image_.load(range.end - 1, 1);
}

void CodeMap::read_function_symbols() {
  for (const Range& code : program_.code) boundaries_.insert(code.end);
  if (text_end_ != nullptr) boundaries_.insert(text_end_->address);
  for (const Symbol& symbol : program_.symbols) {
    if (symbol.kind != Symbol::Kind::other) boundaries_.insert(symbol.address);
  }

  for (const Symbol& symbol : program_.symbols) {
    if (symbol.kind != Symbol::Kind::function || !program_.is_code(symbol.address)) continue;
    Function& function = functions_[symbol.address];
    function.symbols.push_back(&symbol);
    if (function.name.empty() || is_plainer(symbol.name, function.name))
      function.name = symbol.name;
    function.is_local = std::ranges::all_of(function.symbols, &Symbol::is_local);
    function.is_fragment = is_only_named(function, names_cold_part);
    function.is_from_llvm = has_llvm_code_;
    const Range stated{symbol.address, symbol.address + symbol.size};
    if (holds_code(stated) && (!function.is_sized || stated.end > function.code.end)) {
      function.code = stated;
      function.is_sized = true;
    }
    if (!function.is_sized) function.code = {symbol.address, next_boundary(symbol.address)};
  }
}

void CodeMap::read_descriptions() {
  for (const auto& [start, description] : debug_.functions()) {
    // GCC's DWARF starts a function after the nops of -fpatchable-function-entry.
    u64 entry = start;
    const auto before = functions_.upper_bound(start);
    if (before != functions_.begin() && start - std::prev(before)->first < kMaxPatchBytes) {
      u64 pc = std::prev(before)->first;
      while (pc < start && instruction_at(pc).op == Op::addi && instruction_at(pc).rd == reg::zero)
        pc += instruction_at(pc).length;
      if (pc == start) entry = std::prev(before)->first;
    }
    if (description.is_assembly && cover_of(entry) != nullptr) continue;
    add_function(entry);
    const auto found = functions_.find(entry);
    if (found == functions_.end()) continue;
    Function& function = found->second;
    const bool is_first = function.descriptions.empty();
    if (!description.is_assembly) function.descriptions.push_back(&description);
    if (!is_first) continue;

    if (function.symbols.empty()) {
      if (!description.name.empty()) function.name = description.name;
      function.is_local = true;
    }
    if (!description.is_assembly) {
      function.is_from_llvm = description.is_from_llvm;
      function.is_fragment = false;
    }
    Range code{entry, start + description.size};
    for (const Symbol* symbol : function.symbols) {
      if (symbol->name != description.name) continue;
      if (!is_plainer(function.name, symbol->name)) function.name = symbol->name;
      if (description.size == 0) code.end = entry + symbol->size;
    }
    if (code.end > start && holds_code(code)) {
      function.code = code;
      function.is_sized = true;
    }
  }
  for (auto& [entry, function] : functions_) {
    for (const Symbol* symbol : function.symbols) {
      const DebugFunction* folded = debug_.discarded(symbol->name);
      if (folded != nullptr && function.symbols.size() > 1 && !folded->is_assembly &&
          std::ranges::count(function.descriptions, folded->name, &DebugFunction::name) == 0)
        function.descriptions.push_back(folded);
    }
  }
}

void CodeMap::read_bare_labels() {
  for (const Symbol& symbol : program_.symbols) {
    const u64 address = symbol.address;
    if (symbol.kind != Symbol::Kind::other || !program_.is_code(address) ||
        cover_of(address) != nullptr || is_read_only_data(address))
      continue;
    const Symbol*& label = bare_labels_[address];
    if (label == nullptr || (label->is_local && !symbol.is_local)) label = &symbol;
  }
}

void CodeMap::find_millicode(const Targets& targets) {
  const auto add = [&](u64 entry, const std::vector<u64>& instructions) {
    const Function* cover = cover_of(entry);
    if (instructions.empty() || (cover != nullptr && !is_only_named(*cover, names_millicode)))
      return;
    millicode_.insert(instructions.begin(), instructions.end());
  };
  for (const auto& [target, link] : targets.linked)
    add(target, idiom::save_millicode(*this, target));
  for (const u64 target : targets.jumped) {
    if (cover_of(target) == nullptr) add(target, idiom::restore_millicode(*this, target));
  }
  for (const auto& [entry, function] : functions_) {
    if (!is_only_named(function, names_millicode)) continue;
    add(entry, idiom::save_millicode(*this, entry));
    add(entry, idiom::restore_millicode(*this, entry));
  }
}

void CodeMap::add_targets(const Targets& targets) {
  for (const u64 target : targets.called) add_function(target);
  for (const auto& [target, link] : targets.linked) {
    if (targets.called.contains(target)) continue;
    const bool is_subroutine = idiom::returns_through(*this, target, link);
    if (cover_of(target) == nullptr) add_function(target);
    if (is_subroutine && functions_.contains(target)) functions_[target].is_fragment = true;
  }
  // Without local symbols, a static function that is only tail-called has no other trace.
  const bool has_locals = std::ranges::any_of(program_.symbols, [&](const Symbol& symbol) {
    return symbol.is_local && symbol.kind == Symbol::Kind::function;
  });
  for (const u64 target : targets.jumped) {
    const auto label = bare_labels_.find(target);
    const bool may_be_entry = label != bare_labels_.end()
                                  ? !label->second->is_local
                                  : !has_locals && targets.jumped_from_sized.contains(target) &&
                                        cover_of(target) == nullptr;
    if (!may_be_entry || functions_.contains(target)) continue;
    add_function(target);
    if (functions_.contains(target)) functions_[target].is_tentative = true;
  }
  for (auto& [entry, function] : functions_) function.is_fragment |= is_millicode(entry);
}

const Function* CodeMap::cover_of(u64 address) const {
  // An entry that a call into the middle of a function made does not end that function.
  for (auto after = functions_.upper_bound(address); after != functions_.begin();) {
    const Function& before = (--after)->second;
    if (before.is_sized || !before.symbols.empty())
      return before.surely_holds(address) ? &before : nullptr;
  }
  return nullptr;
}

// picolibc's linker script puts read-only data in .text, after this symbol.
bool CodeMap::is_read_only_data(u64 address) const {
  return text_end_ != nullptr && address >= text_end_->address &&
         std::ranges::any_of(program_.code, [&](const Range& code) {
           return code.contains(address) && code.contains(text_end_->address);
         });
}

bool CodeMap::may_start_function(u64 address) const {
  return address % 2 == 0 && program_.is_code(address) && cover_of(address) == nullptr &&
         !is_read_only_data(address);
}

std::set<u64> CodeMap::pointer_targets() const {
  std::set<u64> targets;
  const auto consider = [&](u64 address) {
    if (may_start_function(address)) targets.insert(address);
  };
  std::ranges::for_each(formed_, consider);
  for_each_word(consider);
  return targets;
}

void CodeMap::for_each_word(const std::function<void(u64)>& visit) const {
  for (const Segment& segment : program_.segments) {
    const u64 begin = segment.run_address.value_or(segment.address);
    for (u64 at = granule_ceil(begin) - begin; at + kGranule <= segment.bytes.size();
         at += kGranule)
      visit(image_.load(begin + at, kGranule).value_or(1));
  }
}

bool CodeMap::is_outlined(u64 entry) const {
  const Function* function = function_starting_at(entry);
  return function != nullptr && function->is_fragment && has_llvm_code_ &&
         (function->symbols.empty() ||
          (function->is_local && is_only_named(*function, names_outlined_code)));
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
                      .code = {entry, next_boundary(entry)},
                      .is_from_llvm = has_llvm_code_});
  if (label != bare_labels_.end()) added.first->second.symbols = {label->second};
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
      if (target && instruction.op_class == OpClass::jump) {
        targets.jumped.insert(*target);
        if (!stop_at_data && !code.contains(*target)) targets.jumped_from_sized.insert(*target);
      }
    } else if (is_control && target && reads_pc(pc, instruction, *target, code)) {
      branch_targets_.insert(*target);
    } else if (is_control && target && instruction.rd == reg::ra) {
      targets.called.insert(*target);
    } else if (is_control && target) {
      targets.linked[*target] = instruction.rd;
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

bool CodeMap::reads_pc(u64 pc, const Instruction& jump, u64 target, Range within) const {
  if (!within.contains(target) || target <= pc) return false;
  const Function* callee = function_starting_at(target);
  if (callee != nullptr && !callee->symbols.empty()) return false;
  return (target == pc + jump.length && !bare_labels_.contains(target)) ||
         idiom::uses_link_as_data(*this, target, jump.rd);
}

Instruction CodeMap::instruction_at(u64 pc) const {
  return decode(pc % 2 == 0 && program_.is_code(pc) ? image_.fetch(pc) : 0);
}

const Function* CodeMap::function_starting_at(u64 address) const {
  const auto found = functions_.find(address);
  return found == functions_.end() ? nullptr : &found->second;
}

const Function* CodeMap::function_entered(const Function& from, u64 address) const {
  const bool is_inside = from.surely_holds(address);
  if (address == from.code.begin || (is_inside && from.debug() != nullptr)) return nullptr;
  const Function* found = function_starting_at(address);
  return found == nullptr || found->is_fragment || (is_inside && found->symbols.empty()) ? nullptr
                                                                                         : found;
}

}  // namespace pumpsim
