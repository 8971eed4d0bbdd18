#include "pumpsim/tlm/base/suggest.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace pumpsim {
namespace {

size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j <= to.size(); ++j) {
      const size_t replace = diagonal + (std::tolower(letter) == std::tolower(to[j - 1]) ? 0 : 1);
      diagonal = std::exchange(row[j], std::min({replace, row[j] + 1, row[j - 1] + 1}));
    }
  }
  return row.back();
}

}  // namespace

std::string did_you_mean(std::string_view typed, const std::vector<std::string>& names) {
  const std::string* nearest = nullptr;
  size_t best = std::max<size_t>(2, typed.size() / 2) + 1;
  for (const std::string& name : names) {
    const bool is_part = typed.size() > 3 && name.find(typed) != std::string::npos;
    const size_t distance = std::min(edit_distance(typed, name), is_part ? 2 : best);
    if (distance < best) {
      best = distance;
      nearest = &name;
    }
  }
  return nearest != nullptr ? "; did you mean '" + *nearest + "'?" : "";
}

}  // namespace pumpsim
