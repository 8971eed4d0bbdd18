#include "pumpsim/sw/elf/stack.hpp"

#include <fmt/format.h>

#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/host/linux/process.hpp"

namespace pumpsim {
namespace {

constexpr u64 kMaxStackBytes = (u64{2} << 30) - kGranule;
constexpr u64 kMaxGuessedBytes = 8 << 20;

std::optional<u64> first_symbol(const Program& program,
                                std::initializer_list<std::string_view> names) {
  for (const std::string_view name : names) {
    if (const Symbol* symbol = program.find_symbol(name)) return symbol->address;
  }
  return std::nullopt;
}

std::optional<u64> stated_bottom(const Program& program, const ElfFile& elf, u64 top) {
  const auto below_top = [&](std::optional<u64> address) {
    return address && *address < top && top - *address <= kMaxStackBytes;
  };
  const auto size = first_symbol(program, {"__stack_size"});
  if (const auto heap_end = first_symbol(program, {"__heap_end"}); below_top(heap_end)) {
    // picolibc's script does not see a size that follows it on the linker's command line.
    return size && below_top(top - *size) ? std::min(top - *size, *heap_end) : heap_end;
  }
  // picolibc's default of 2 KB is easily outgrown, which is harmless while nothing uses the heap.
  const auto picolibc_top = first_symbol(program, {"__stack"});
  const auto heap_start = first_symbol(program, {"__heap_start", "__bss_end"});
  if (picolibc_top == top && below_top(heap_start) && !first_symbol(program, {"sbrk", "_sbrk"})) {
    return std::max(*heap_start, top - std::min(top, std::max(size.value_or(0), kMaxGuessedBytes)));
  }
  if (size && below_top(top - *size)) return top - *size;
  const auto named = first_symbol(program, {"__stack_bottom", "_stack_bottom", "stack_bottom",
                                            "__stack_limit", "_stack_start", "__stack_start"});
  if (below_top(named)) return named;
  for (const Symbol& symbol : program.symbols) {
    if (symbol.kind == Symbol::Kind::object && top - 1 - symbol.address < symbol.size) {
      return symbol.address;
    }
  }
  for (const LoadedSection& section : elf.sections()) {
    if (section.range.contains(top - 1) && section.name.find("stack") != std::string::npos) {
      return section.range.begin;
    }
  }
  return std::nullopt;
}

/// The end of the nearest thing below `top`. Inside a section such as .bss, that is a symbol.
u64 guessed_bottom(const Program& program, const ElfFile& elf, u64 top) {
  u64 bottom = top - std::min(top, kMaxGuessedBytes);
  const auto stop_at = [&](u64 address) {
    if (address < top) bottom = std::max(bottom, address);
  };
  for (const Range& range : elf.occupied()) stop_at(range.end < top ? range.end : range.begin);
  for (const auto& [name, range, is_writable] : elf.sections())
    stop_at(range.end < top ? range.end : range.begin);
  for (const Symbol& symbol : program.symbols) {
    // The linker places these markers with no regard to what lies there.
    if (symbol.name.starts_with("__") && symbol.size == 0) continue;
    // A bare label may be a variable that precedes an unnamed stack; leave it a granule.
    const bool is_variable = symbol.size == 0 && symbol.name.find("stack") == std::string::npos;
    stop_at(symbol.address + (is_variable ? kGranule : symbol.size));
  }
  // Space for a stack is blank, or painted with one word. Anything else is data with no name.
  const Image& image = elf.image();
  const std::optional<u64> paint = image.load(granule_floor(top) - kGranule, kGranule);
  for (u64 end = granule_floor(top); paint && end > bottom; end -= kGranule) {
    if (image.load(end - kGranule, kGranule).value_or(*paint) != *paint) return end;
  }
  return bottom;
}

}  // namespace

Range find_stack(const Program& program, const ElfFile& elf, const LoadOptions& options,
                 std::optional<Range> stated) {
  return find_stack(program, elf, options, stated, try_start_up(program));
}

Range find_stack(const Program& program, const ElfFile& elf, const LoadOptions& options,
                 std::optional<Range> stated, const StartUpTrial& trial) {
  if (program.process && !stated) {
    const Range offered = program.process->stack;
    if (!trial.stack_top || offered.contains(*trial.stack_top - 1)) return offered;
  }
  std::optional<u64> top = options.stack_top;
  if (!top && stated) top = stated->end;
  if (!top) top = trial.stack_top;
  if (!top) {
    top = first_symbol(program, {"__stack", "__stack_top", "_stack_top", "stack_top", "_estack"});
  }
  if (!top) return {};

  std::optional<u64> bottom;
  if (options.stack_size) {
    bottom = *top - *options.stack_size;
  } else if (stated) {
    bottom = *top - (stated->end - stated->begin);
  } else {
    bottom = stated_bottom(program, elf, *top);
    if (!bottom || *top - *bottom > kMaxStackBytes) bottom = guessed_bottom(program, elf, *top);
    // Runtimes keep a hart's thread-local variables at one end of the space for its stack. At the
    // top they are in the start-up code's frame.
    const Range tls{trial.thread_pointer, trial.thread_pointer + elf.tls_bytes()};
    if (!(tls & Range{*bottom, *top}).empty() && tls.begin < trial.stack_pointer)
      bottom = std::min(tls.end, *top);
  }
  if (*bottom > *top || *top - *bottom > kMaxStackBytes) {
    throw InputError(
        fmt::format("{}: a stack of {} bytes below {:#x} is impossible: it must be "
                    "under 2 GiB and end at or above address 0",
                    program.name, *top - *bottom, *top));
  }
  const Range stack{granule_ceil(*bottom), granule_ceil(*top)};
  return stack.empty() ? Range{} : stack;
}

}  // namespace pumpsim
