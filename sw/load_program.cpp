#include "pumpsim/sw/debug/frame_names.hpp"
#include "pumpsim/sw/elf/stack.hpp"
#include "pumpsim/sw/labeller/labeller.hpp"
#include "pumpsim/tlm/base/files.hpp"

namespace pumpsim {
namespace {

constexpr u64 kMaxElfBytes = u64{1} << 30;

bool has_symbols_for_code(const Program& program) {
  return std::ranges::any_of(program.symbols,
                             [&](const Symbol& symbol) { return program.is_code(symbol.address); });
}

}  // namespace

Program parse_program(std::string name, std::string bytes, const LoadOptions& options) {
  const auto elf = std::make_shared<const ElfFile>(std::move(name), std::move(bytes));
  Program program = elf->contents();
  const StatedLabels stated =
      read_label_section(elf->section_bytes(kLabelSection), program, elf->image());
  if (stated.no_inference || has_symbols_for_code(program)) {
    const auto debug = std::make_shared<const DebugInfo>(elf);
    const auto names = std::make_shared<FrameNames>(debug);
    label_program(program, *elf, *debug, stated, *names);
    program.source = names;
  } else {
    program.why_unlabelled =
        "the file is stripped, so its functions cannot be found; use the unstripped file, "
        "preferably built with -g";
  }
  program.stack = find_stack(program, *elf, options, stated.stack);
  return program;
}

Program load_program(const std::string& path, const LoadOptions& options) {
  return parse_program(path, read_file(path, kMaxElfBytes), options);
}

}  // namespace pumpsim
