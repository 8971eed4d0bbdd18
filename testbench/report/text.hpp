#pragma once

#include <string>
#include <string_view>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// One labelled line of the text report; nothing if `text` is empty.
std::string report_row(std::string_view label, const std::string& text);
/// "1,234,567"
std::string grouped(u64 count);
/// "1 point", "2 points"
std::string counted(u64 count, std::string_view noun);
/// With control characters, and bytes that are not UTF-8, as \xNN. For text that a guest chose.
std::string printable(std::string_view text);
/// The same in quotes, and cut short if it is very long.
std::string quoted_name(std::string_view name);

}  // namespace pumpsim
