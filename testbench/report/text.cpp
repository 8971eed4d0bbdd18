#include "pumpsim/testbench/report/text.hpp"

#include <fmt/format.h>

#include <boost/locale/utf.hpp>

namespace pumpsim {

std::string report_row(std::string_view label, const std::string& text) {
  return text.empty() ? "" : fmt::format("  {:<13} {}\n", label, text);
}

std::string grouped(u64 count) { return fmt::format("{}", fmt::group_digits(count)); }

std::string counted(u64 count, std::string_view noun) {
  return fmt::format("{} {}{}", grouped(count), noun, count == 1 ? "" : "s");
}

std::string printable(std::string_view text) {
  namespace utf = boost::locale::utf;
  std::string shown;
  while (!text.empty()) {
    const char* next = text.begin();
    const utf::code_point point = utf::utf_traits<char>::decode(next, text.end());
    const bool is_control = point < 0x20 || (point >= 0x7f && point < 0xa0) ||
                            (point >= 0x2028 && point <= 0x202e) ||  // line ends, and direction
                            (point >= 0x2066 && point <= 0x2069);
    const bool is_plain = !is_control && utf::is_valid_codepoint(point);
    const size_t length = is_plain ? next - text.begin() : 1;
    shown += is_plain ? std::string(text.substr(0, length))
                      : fmt::format("\\x{:02x}", static_cast<u8>(text[0]));
    text.remove_prefix(length);
  }
  return shown;
}

std::string quoted_name(std::string_view name) {
  constexpr size_t kBytesShown = 200;
  return fmt::format("'{}{}'", printable(name.substr(0, kBytesShown)),
                     name.size() > kBytesShown ? "..." : "");
}

}  // namespace pumpsim
