#include "pumpsim/sw/elf/linux_process.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <utility>

#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/host/linux/process.hpp"
#include "pumpsim/tlm/isa/csr_file.hpp"
#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {
namespace {

/// Whether only a machine with no kernel has a use for it.
bool is_for_bare_metal(const Instruction& instruction) {
  constexpr i32 kPrivilegeOfCsr = 0x300;
  // Benchmarks time themselves with these wherever they run.
  const bool only_asks = instruction.imm == csr::mcycle || instruction.imm == csr::minstret ||
                         instruction.imm == csr::mhartid;
  return instruction.op == Op::mret || instruction.bits == kAfterSemihostingBreak ||
         (instruction.op_class == OpClass::csr && (instruction.imm & kPrivilegeOfCsr) != 0 &&
          !only_asks);
}

/// Whether the code has an ecall and the number of `exit`, and nothing for bare metal.
bool ends_by_system_call(const Program& program, const Image& image) {
  constexpr i32 kExit = 93, kExitGroup = 94;
  bool has_ecall = false;
  bool names_exit = false;
  for (const Range code : program.code) {
    for (u64 pc = code.begin; pc < code.end && image.load(pc, 2);) {
      const Instruction instruction = decode(image.fetch(pc));
      if (is_for_bare_metal(instruction)) return false;
      has_ecall |= instruction.op == Op::ecall;
      names_exit |= instruction.op == Op::addi && instruction.rs1 == reg::zero &&
                    (instruction.imm == kExit || instruction.imm == kExitGroup);
      pc += instruction.length;
    }
  }
  return has_ecall && names_exit;
}

/// The instructions, and then the two addresses that they load.
std::vector<u8> start_code(const LinuxProcess& process) {
  constexpr i32 kFpuInitial = 0x2000, kCodeBytes = 4 * LinuxProcess::kStartInstructions;
  const std::array<Instruction, LinuxProcess::kStartInstructions> code = {
      make_instruction(Op::lui, reg::t1, 0, 0, kFpuInitial),
      make_instruction(Op::csrrs, reg::zero, reg::t1, 0, csr::mstatus),
      make_instruction(Op::auipc, reg::t1),
      make_instruction(Op::ld, reg::sp, reg::t1, 0, kCodeBytes - 8),
      make_instruction(Op::ld, reg::t1, reg::t1, 0, kCodeBytes),
      make_instruction(Op::addi, reg::a7, reg::zero, 0, LinuxProcess::kStartCall),
      make_instruction(Op::ecall),
      make_instruction(Op::jalr, reg::zero, reg::t1)};
  std::vector<u8> bytes;
  const auto append = [&](u64 value, unsigned size) {
    for (unsigned i = 0; i < size; ++i) bytes.push_back(value >> 8 * i);
  };
  for (const Instruction& instruction : code) append(instruction.bits, 4);
  append(process.initial_sp, 8);
  append(process.entry, 8);
  return bytes;
}

void add_start_code(Program& program, const LinuxProcess& process, u64 address) {
  program.segments.push_back({address, start_code(process)});
  const Range code{address, address + program.segments.back().bytes.size()};
  program.code.insert(std::ranges::upper_bound(program.code, address, {}, &Range::begin), code);
  const auto begin_of = [](const FunctionInfo& function) { return function.code.begin; };
  program.functions.insert(std::ranges::upper_bound(program.functions, address, {}, begin_of),
                           {.name = "(exec)", .code = code, .problem = ""});
  program.entry = address;
}

Range stack_on_offer(const Program& program, const ElfFile& elf, const LoadOptions& options) {
  constexpr u64 kAlignment = 16;
  const u64 top = options.stack_top.value_or(LinuxProcess::kDefaultStackTop);
  const u64 size = granule_floor(options.stack_size.value_or(LinuxProcess::kDefaultStackBytes));
  const Range all{top - size, top + LinuxProcess::kArgumentBytes};
  const auto overlaps = [&](Range other) { return !(all & other).empty(); };
  if (top % kAlignment != 0 || size > top || all.end < top ||
      std::ranges::any_of(elf.occupied(), overlaps)) {
    throw InputError(fmt::format(
        "{}: a Linux process cannot have a stack of {} bytes below {:#x}: stack.top must be a "
        "multiple of 16, with room for that below it and for 2 MiB of arguments above",
        program.name, size, top));
  }
  return {all.begin, top};
}

}  // namespace

bool expects_linux(const Program& program, const ElfFile& elf) {
  if (program.find_symbol("tohost") != nullptr) return false;
  // glibc's start-up code brings this note.
  return !elf.section_bytes(".note.ABI-tag").empty() || ends_by_system_call(program, elf.image());
}

void prepare_process(Program& program, const ElfFile& elf, const LoadOptions& options) {
  const Range stack = stack_on_offer(program, elf, options);
  LinuxProcess process{.name = std::filesystem::path(program.name).filename(),
                       .entry = program.entry,
                       .program_headers = elf.program_headers(),
                       .segments = elf.occupied(),
                       .writable_segments = elf.writable(),
                       .initial_sp = stack.end,
                       .stack = stack};
  const u64 lowest = page_floor(std::ranges::min(process.segments, {}, &Range::begin).begin);
  process.heap_start = page_ceil(std::ranges::max(process.segments, {}, &Range::end).end);
  // Next to the program's own code, and never at address 0.
  u64 address = lowest - LinuxProcess::kPageBytes;
  if (lowest <= LinuxProcess::kPageBytes)
    address = std::exchange(process.heap_start, process.heap_start + LinuxProcess::kPageBytes);
  add_start_code(program, process, address);
  process.segments.push_back({address, address + LinuxProcess::kPageBytes});
  program.process = std::make_shared<const LinuxProcess>(std::move(process));
}

}  // namespace pumpsim
