#include "pumpsim/testbench/random/test_program.hpp"

#include <fmt/format.h>

#include <boost/algorithm/string/replace.hpp>
#include <cstring>
#include <set>

namespace pumpsim {
namespace {

size_t index_of(const std::vector<Line>& lines, u64 origin) {
  return std::ranges::lower_bound(lines, origin, {}, &Line::origin) - lines.begin();
}

u64 address_of(size_t index) { return layout::kCode + 4 * index; }

/// By line; empty where no function begins.
std::vector<std::string> function_names(const std::vector<Line>& lines) {
  std::vector<std::string> names(lines.size() + 1);
  unsigned count = 0;
  for (size_t i = 1; i < lines.size(); ++i) {
    if (lines[i].begins_function) names[i] = "f" + std::to_string(++count);
  }
  names[0] = "_start";
  return names;
}

std::string register_list(RegSet registers) {
  std::vector<std::string_view> names;
  reg::for_each(registers, [&](Reg r) { names.push_back(reg::name(r)); });
  return fmt::format("\"{}\"", fmt::join(names, " "));
}

std::string macro_for(const Operation& operation) {
  using Kind = Operation::Kind;
  const std::string_view access = access_name(operation);
  const Extent& extent = operation.extent;
  switch (operation.kind) {
    case Kind::call:
      return fmt::format("pump_call args={}, results={}", register_list(operation.arguments),
                         register_list(operation.results));
    case Kind::tailcall:
      return fmt::format("pump_tailcall args={}, forward={}", register_list(operation.arguments),
                         operation.forwards_stack_arguments ? "yes" : "no");
    case Kind::return_: return "pump_return";
    case Kind::unwind:
      return operation.is_conditional ? "pump_unwind or_return=yes" : "pump_unwind";
    case Kind::alloc:
      return fmt::format("pump_alloc {}, {}, {}", extent.offset, extent.size, access) +
             (extent.base == reg::sp ? "" : fmt::format(", base={}", reg::name(extent.base))) +
             (boundary_name(operation) == "none"
                  ? ""
                  : fmt::format(", boundary={}", boundary_name(operation)));
    case Kind::dealloc: return fmt::format("pump_dealloc {}, {}", extent.offset, extent.size);
    case Kind::resize: return fmt::format("pump_resize {}", access);
    case Kind::promote:
      if (extent.base == reg::zero) return "pump_promote";
      return fmt::format("pump_promote {}, {}", extent.offset, reg::name(extent.base));
    default: return "pump_" + to_string(operation);
  }
}

std::string instruction_text(const Line& line, const std::string& target) {
  const Instruction& insn = line.instruction;
  if (line.reference == Line::Reference::high)
    return fmt::format("lui {}, %hi({})", reg::name(insn.rd), target);
  if (line.reference != Line::Reference::low) return disassemble(decode(encode(insn)), 0, target);
  if (insn.op == Op::addi)
    return fmt::format("addi {}, {}, %lo({})", reg::name(insn.rd), reg::name(insn.rs1), target);
  return fmt::format("{} {}, %lo({})({})", mnemonic(insn.op), reg::name(insn.rd | insn.rs2), target,
                     reg::name(insn.rs1));
}

}  // namespace

Instruction Line::at(u64 address, u64 target_address) const {
  Instruction placed = instruction;
  const u64 high = (target_address + 0x800) & ~u64{0xfff};
  if (reference == Reference::relative) placed.imm = target_address - address;
  if (reference == Reference::high) placed.imm = high;
  if (reference == Reference::low) placed.imm = target_address - high;
  return placed;
}

Program empty_test_program() {
  Program program;
  program.name = "random program";
  program.entry = layout::kCode;
  program.stack = layout::kStack;
  program.symbols = {{"out", layout::kGlobals + layout::kOut, 8, Symbol::Kind::object},
                     {"tohost", layout::kGlobals + layout::kToHost, 8, Symbol::Kind::object}};
  return program;
}

Program TestProgram::link() const {
  Program program = empty_test_program();
  program.machine = machine;
  std::vector<u8>& code =
      program.segments.emplace_back(Segment{layout::kCode, std::vector<u8>(4 * lines.size())})
          .bytes;
  program.code = {{layout::kCode, address_of(lines.size())}};
  program.sections = {{".text", program.code[0]}};
  for (size_t i = 0; i < lines.size(); ++i) {
    const Line& line = lines[i];
    const bool refers = line.reference != Line::Reference::none;
    const u32 bits =
        encode(refers ? line.at(address_of(i), address_of(index_of(lines, line.target)))
                      : line.instruction);
    std::memcpy(&code[4 * i], &bits, sizeof bits);
    if (!line.label.empty()) {
      Label& label =
          program.labels.emplace_hint(program.labels.end(), address_of(i), line.label)->second;
      if (u64& pad = label.back().landing_pad; pad != 0) pad = address_of(index_of(lines, pad));
    }
    if (i == 0 || line.begins_function) {
      program.functions.push_back(
          {i == 0 ? "_start" : "f" + std::to_string(program.functions.size()),
           {address_of(i), 0},
           0,
           0,
           ""});
    }
    program.functions.back().code.end = address_of(i + 1);
  }
  for (const FunctionInfo& function : program.functions) {
    program.symbols.push_back(
        {function.name, function.code.begin, function.code.size(), Symbol::Kind::function});
  }
  return program;
}

std::string TestProgram::assembly(std::string_view header) const {
  const std::vector<std::string> functions = function_names(lines);
  const auto name_of = [&](size_t index) {
    return functions[index].empty() ? fmt::format(".L{}", index) : functions[index];
  };
  std::set<size_t> targets;
  for (const Line& line : lines) {
    if (line.reference != Line::Reference::none) targets.insert(index_of(lines, line.target));
    if (!line.label.empty() && line.label.back().landing_pad != 0)
      targets.insert(index_of(lines, line.label.back().landing_pad));
  }

  std::string comment = boost::replace_all_copy(std::string(header), "*/", "* /");
  boost::replace_all(comment, "\n", "\n * ");
  std::string text = fmt::format(
      "/* {}\n */\n#include \"labels.inc\"\n\n\t.option norvc\n\t.option "
      "norelax\n\tpump_no_inference\n\tpump_stack {:#x}, {:#x}\n"
      "\t.globl _start, out, tohost\n\t.set out, {:#x}\t# 0(gp): stores to it are events\n\t.size "
      "out, 8\n\t.set tohost, {:#x}\n\t.text\n",
      comment, layout::kStack.begin, layout::kStack.end, layout::kGlobals + layout::kOut,
      layout::kGlobals + layout::kToHost);
  for (size_t i = 0; i <= lines.size(); ++i) {
    if (!functions[i].empty()) text += fmt::format("\n\t.type {}, @function\n", functions[i]);
    if (!functions[i].empty() || targets.contains(i)) text += name_of(i) + ":\n";
    if (i == lines.size()) break;
    const Line& line = lines[i];
    for (const Operation& operation : line.label) {
      for (const Extent& passed : operation.stack_arguments) {
        text += fmt::format("\tpump_stack_arg {}, {}, {}\n", passed.offset, passed.size,
                            reg::name(passed.base));
      }
      if (operation.offers_return) text += "\tpump_offer\n";
      if (operation.landing_pad != 0) {
        text +=
            fmt::format("\tpump_landing_pad {}\n", name_of(index_of(lines, operation.landing_pad)));
      }
      text += "\t" + macro_for(operation) + "\n";
    }
    const bool refers = line.reference != Line::Reference::none;
    const std::string instruction =
        instruction_text(line, refers ? name_of(index_of(lines, line.target)) : "");
    text += line.comment.empty() ? fmt::format("\t{}\n", instruction)
                                 : fmt::format("\t{:<28}# {}\n", instruction, line.comment);
  }
  return text;
}

}  // namespace pumpsim
