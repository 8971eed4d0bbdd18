#include <fmt/format.h>

#include "pumpsim/sw/elf/elf_file.hpp"
#include "pumpsim/sw/labels/code_classes.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/suggest.hpp"
#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {
namespace {

std::string target_name(const Program& program, u64 target) {
  const FunctionInfo* function = program.function_at(target);
  if (function == nullptr) return {};
  const u64 offset = target - function->code.begin;
  return offset == 0 ? function->name : fmt::format("{}+{:#x}", function->name, offset);
}

/// By address: the names of the instruction's classes.
using ClassNames = std::map<u64, std::vector<std::string_view>>;

std::string comment_on(const Program& program, const ClassNames& classes, u64 pc) {
  std::vector<std::string> parts;
  if (const auto label = program.labels.find(pc); label != program.labels.end())
    parts.push_back(to_string(label->second));
  if (const auto names = classes.find(pc); names != classes.end())
    parts.push_back(fmt::format("[{}]", fmt::join(names->second, ", ")));
  return fmt::format("{}", fmt::join(parts, " "));
}

void list_code(const Program& program, const Image& image, const ClassNames& classes, Range code,
               std::string& text) {
  for (u64 pc = code.begin; pc < code.end;) {
    const Instruction instruction = decode(image.fetch(pc));
    const bool has_target = instruction.op == Op::jal || instruction.op_class == OpClass::branch;
    const std::string assembly =
        disassemble(instruction, pc, has_target ? target_name(program, pc + instruction.imm) : "");
    const std::string comment = comment_on(program, classes, pc);
    text += comment.empty() ? fmt::format("{:>10x}:  {}\n", pc, assembly)
                            : fmt::format("{:>10x}:  {:<36} # {}\n", pc, assembly, comment);
    pc += std::min<u64>(instruction.length, code.end - pc);
  }
}

std::string heading(const Program& program, const FunctionInfo& function) {
  std::string text = function.name + ":";
  if (const std::string spelt = function.source_name(); spelt != function.name)
    text += "  " + spelt;
  if (function.frame_bytes != 0) {
    text += fmt::format("  frame {} bytes, {} private", function.frame_bytes,
                        function.frame_bytes - function.public_bytes);
  }
  if (!function.public_objects.empty()) {
    text += fmt::format("; public: {}", fmt::join(function.public_objects, ", "));
  }
  if (program.enters_unwinder(function.code.begin, false)) {
    text += "\n  part of the unwinder";
  } else if (program.enters_unwinder(function.code.begin, true)) {
    text += "\n  part of the unwinder when that calls it";
  }
  if (!function.why_all_public.empty())
    text += "\n  all locals are public: " + function.why_all_public;
  if (!function.problem.empty()) text += "\n  not analysed: " + function.problem;
  return text + "\n";
}

std::string entry_names(const Program& program, const std::vector<u64>& entries) {
  std::vector<std::string> names;
  for (const u64 entry : entries) {
    const std::string name = target_name(program, entry);
    names.push_back(name.empty() ? fmt::format("{:#x}", entry) : name);
  }
  return fmt::format("{}", fmt::join(names, ", "));
}

std::string summary(const Program& program) {
  std::string text = fmt::format("{} functions, {} labelled instructions\n",
                                 program.functions.size(), program.labels.size());
  text += program.stack.empty()
              ? "no stack\n"
              : fmt::format("stack {:#x} to {:#x}\n", program.stack.begin, program.stack.end);
  if (const FrameTotals totals = program.frame_totals(); totals.frame_bytes != 0) {
    text += fmt::format("private: {} of {} frame bytes ({:.1f}%)\n", totals.private_bytes,
                        totals.frame_bytes, 100.0 * totals.private_bytes / totals.frame_bytes);
  }
  if (!program.unwinder.empty())
    text += fmt::format("unwinder: {}\n", entry_names(program, program.unwinder));
  if (!program.unwinder_helpers.empty())
    text += fmt::format("its helpers: {}\n", entry_names(program, program.unwinder_helpers));
  for (const FunctionInfo& function : program.functions) {
    if (function.problem.empty()) continue;
    text += fmt::format("not analysed: {}: {}\n", function.name, function.problem);
  }
  if (!program.why_unlabelled.empty()) text += "no labels: " + program.why_unlabelled + "\n";
  return text;
}

std::string listing(const Program& program, std::string_view function, const ClassNames& classes) {
  Image image;
  for (const Segment& segment : program.segments) {
    image.add(segment.run_address.value_or(segment.address), segment.bytes);
  }
  const Symbol* alias = program.find_symbol(function);
  std::string text;
  std::vector<std::string> names;
  for (const FunctionInfo& info : program.functions) {
    names.push_back(info.name);
    if (!function.empty() && info.name != function &&
        (alias == nullptr || alias->address != info.code.begin)) {
      continue;
    }
    text += heading(program, info);
    list_code(program, image, classes, info.code, text);
    text += "\n";
  }
  if (function.empty()) {
    if (program.functions.empty()) {
      for (const Range& code : program.code) list_code(program, image, classes, code, text);
    }
    return text + summary(program);
  }
  if (text.empty()) {
    throw InputError(fmt::format("{}: no function is named '{}'{}", program.name, function,
                                 did_you_mean(function, names)));
  }
  return text;
}

}  // namespace

std::string label_listing(const Program& program, std::string_view function) {
  return listing(program, function, {});
}

std::string class_listing(const Program& program, std::string_view function) {
  ClassNames classes;
  std::vector<std::string> sizes;
  for (size_t i = 0; i < kCodeClassNames.size(); ++i) {
    const auto wanted = static_cast<CodeClass>(i);
    if (wanted == CodeClass::direct_jalr) continue;  // No policy can name it.
    const std::vector<u64> members = instructions_of(program, wanted);
    for (const u64 pc : members) classes[pc].emplace_back(kCodeClassNames[i]);
    sizes.push_back(fmt::format("{} {}", members.size(), kCodeClassNames[i]));
  }
  return listing(program, function, classes) +
         (function.empty() ? fmt::format("classes: {}\n", fmt::join(sizes, ", ")) : "");
}

}  // namespace pumpsim
