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

}  // namespace pumpsim
