#include "pumpsim/tlm/isa/registers.hpp"

#include <charconv>

namespace pumpsim::reg {
namespace {

constexpr std::array<std::string_view, kRegisterCount> kAbiNames = {
    "zero", "ra",  "sp",  "gp",  "tp",  "t0",  "t1",   "t2",   "s0",  "s1",  "a0",   "a1",  "a2",
    "a3",   "a4",  "a5",  "a6",  "a7",  "s2",  "s3",   "s4",   "s5",  "s6",  "s7",   "s8",  "s9",
    "s10",  "s11", "t3",  "t4",  "t5",  "t6",  "ft0",  "ft1",  "ft2", "ft3", "ft4",  "ft5", "ft6",
    "ft7",  "fs0", "fs1", "fa0", "fa1", "fa2", "fa3",  "fa4",  "fa5", "fa6", "fa7",  "fs2", "fs3",
    "fs4",  "fs5", "fs6", "fs7", "fs8", "fs9", "fs10", "fs11", "ft8", "ft9", "ft10", "ft11"};

}  // namespace

std::string_view name(Reg r) { return kAbiNames.at(r); }

std::optional<Reg> parse(std::string_view text) {
  if (text == "fp") return s0;
  if (const auto* found = std::ranges::find(kAbiNames, text); found != kAbiNames.end()) {
    return static_cast<Reg>(found - kAbiNames.begin());
  }
  if (!text.starts_with('x') && !text.starts_with('f')) return std::nullopt;
  unsigned number = 0;
  const char* end = text.data() + text.size();
  const auto parsed = std::from_chars(text.data() + 1, end, number);
  if (parsed.ec != std::errc{} || parsed.ptr != end || number >= 32) return std::nullopt;
  return static_cast<Reg>(text[0] == 'f' ? f0 + number : number);
}

}  // namespace pumpsim::reg
