#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace pumpsim {

/// "; did you mean 'x'?" for the nearest of `names`, or nothing if none is near.
std::string did_you_mean(std::string_view typed, const std::vector<std::string>& names);

}  // namespace pumpsim
