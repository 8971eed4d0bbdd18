#include "pumpsim/testbench/test/shortcuts/campaign/comparison.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "pumpsim/testbench/platform/simulator.hpp"
#include "pumpsim/testbench/report/run_report.hpp"
#include "pumpsim/testbench/test/shortcuts/campaign/hot_generator.hpp"
#include "pumpsim/tlm/core/fast_core.hpp"

namespace pumpsim {
namespace {

/// What a run leaves behind.
struct Remains {
  RunResult result;
  Hart hart;
  SparseMemory memory;
};

Remains run_for_remains(const RunRequest& request) {
  Simulator& simulator = Simulator::instance();
  static const auto& core = dynamic_cast<const FastCore&>(*sc_core::sc_find_object("fast.core"));
  // The RTL core has no hart, so its registers count only through what the program does with them.
  return {simulator.run(request), request.core == CoreKind::fast ? core.hart() : Hart(),
          simulator.memory(request.core)};
}

Json figures(const RunRequest& request, const RunResult& result) {
  Json all = run_json(request, result);
  all["rule_firings"] = result.tag_unit.rules.rule_firings;
  all["guest_output"] = std::vector<u8>(result.output.begin(), result.output.end());
  all["last_pc"] = result.last.pc;
  all["read_clock"] = result.read_clock;
  return all;
}

std::string difference_of_figures(const RunRequest& request, const RunResult& off,
                                  const RunResult& on) {
  const Json expected = figures(request, off);
  const Json found = figures(request, on);
  std::string text;
  if (expected == found) return text;
  for (const Json& change : Json::diff(expected, found)) {
    const Json::json_pointer path(change["path"].get<std::string>());
    const auto value_in = [&](const Json& json) {
      return json.contains(path) ? json[path].dump(-1, ' ', false, Json::error_handler_t::replace)
                                 : "nothing";
    };
    text +=
        fmt::format("{} is {}, not {}\n", path.to_string(), value_in(found), value_in(expected));
  }
  return text;
}

std::string difference_of_harts(const Hart& off, const Hart& on) {
  std::string text;
  for (Reg r = 0; r < kRegisterCount; ++r) {
    if (on.registers[r] == off.registers[r]) continue;
    text +=
        fmt::format("{} is {:#x}, not {:#x}\n", reg::name(r), on.registers[r], off.registers[r]);
  }
  if (on.pc != off.pc) text += fmt::format("pc is {:#x}, not {:#x}\n", on.pc, off.pc);
  // The core brings the clocks up to date only for an instruction that may read one.
  for (const u16 number : {csr::fcsr, csr::mstatus, csr::mie, csr::mtvec, csr::mscratch, csr::mepc,
                           csr::mcause, csr::mtval, csr::minstret}) {
    const u64 expected = off.csrs.read(number).value_or(0);
    const u64 found = on.csrs.read(number).value_or(0);
    if (found != expected)
      text += fmt::format("{} is {:#x}, not {:#x}\n", csr::name(number), found, expected);
  }
  return text;
}

/// The first, in the pages that the program is meant to use. Of any others, it compares the number.
std::string difference_of_memories(const Program& program, const SparseMemory& off,
                                   const SparseMemory& on) {
  constexpr u64 kPage = SparseMemory::kPageBytes;
  std::vector<Range> ranges = {program.stack, hot_layout::kStack, hot_layout::kHeap};
  for (const Segment& segment : program.segments)
    ranges.push_back({segment.address, segment.address + segment.bytes.size() + kPage});
  for (const Range range : ranges) {
    for (u64 page = range.begin / kPage * kPage; page < range.end; page += kPage) {
      const std::span<const u8> expected = off.rest_of_page(page);
      if (std::ranges::equal(expected, on.rest_of_page(page))) continue;
      const auto [wanted, found] = std::ranges::mismatch(expected, on.rest_of_page(page));
      return fmt::format("the byte at {:#x} is {:#x}, not {:#x}\n",
                         page + (wanted - expected.begin()), *found, *wanted);
    }
  }
  if (on.bytes_in_use() == off.bytes_in_use()) return "";
  return fmt::format("{} bytes of memory are in use, not {}\n", on.bytes_in_use(),
                     off.bytes_in_use());
}

}  // namespace

ComparedRun compare_both_ways(const RunRequest& request) {
  RunRequest slow = request;
  slow.settings.core.shortcuts = false;
  const Remains off = run_for_remains(slow);
  Remains on = run_for_remains(request);
  std::string text = difference_of_figures(request, off.result, on.result) +
                     difference_of_harts(off.hart, on.hart) +
                     difference_of_memories(*request.program, off.memory, on.memory);
  for (size_t i = 0; i < request.alternatives.size() && text.empty(); ++i) {
    text = difference_of_figures(request, off.result.with_alternative(i),
                                 on.result.with_alternative(i));
    if (!text.empty()) text = fmt::format("in alternative {}:\n{}", i, text);
  }
  if (off.result.mismatch)
    text = "even with no shortcuts: " + explanation_text(slow, off.result) + text;
  else if (on.result.mismatch)
    text = explanation_text(request, on.result);
  return {std::move(on.result), text};
}

}  // namespace pumpsim
