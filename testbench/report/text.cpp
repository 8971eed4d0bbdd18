#include "pumpsim/testbench/report/text.hpp"

#include <fmt/format.h>

namespace pumpsim {

std::string report_row(std::string_view label, const std::string& text) {
  return text.empty() ? "" : fmt::format("  {:<13} {}\n", label, text);
}

std::string grouped(u64 count) { return fmt::format("{}", fmt::group_digits(count)); }

std::string counted(u64 count, std::string_view noun) {
  return fmt::format("{} {}{}", grouped(count), noun, count == 1 ? "" : "s");
}

}  // namespace pumpsim
