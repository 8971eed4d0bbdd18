#include "pumpsim/tlm/base/suggest.hpp"

#include <algorithm>
#include <cctype>
#include <numeric>
#include <utility>

namespace pumpsim {
namespace {

/// Nobody retypes a longer name, and it would bury the message.
constexpr size_t kLongestSuggestion = 1024;
/// Comparing two names takes the product of their lengths. A hint is not worth a wait.
constexpr size_t kMaxLetterPairs = size_t{1} << 26;

bool same_letter(unsigned char a, unsigned char b) { return std::tolower(a) == std::tolower(b); }

/// Generated names tend to differ in a few letters only.
void drop_common_ends(std::string_view& a, std::string_view& b) {
  while (!a.empty() && !b.empty() && a.front() == b.front()) {
    a.remove_prefix(1);
    b.remove_prefix(1);
  }
  while (!a.empty() && !b.empty() && a.back() == b.back()) {
    a.remove_suffix(1);
    b.remove_suffix(1);
  }
}

size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j <= to.size(); ++j) {
      const size_t replace = diagonal + (same_letter(letter, to[j - 1]) ? 0 : 1);
      diagonal = std::exchange(row[j], std::min({replace, row[j] + 1, row[j - 1] + 1}));
    }
  }
  return row.back();
}

}  // namespace

std::string did_you_mean(std::string_view typed, const std::vector<std::string>& names) {
  const std::string* nearest = nullptr;
  size_t best = std::max<size_t>(2, typed.size() / 2) + 1;
  size_t pairs_left = kMaxLetterPairs;
  for (const std::string& name : names) {
    if (name.size() > kLongestSuggestion) continue;
    const bool is_part = typed.size() > 3 && name.find(typed) != std::string::npos;
    size_t distance = is_part ? 2 : best;
    std::string_view from = typed;
    std::string_view to = name;
    drop_common_ends(from, to);
    const size_t at_least = std::max(from.size(), to.size()) - std::min(from.size(), to.size());
    if (at_least < best && from.size() * to.size() <= pairs_left) {
      pairs_left -= from.size() * to.size();
      distance = std::min(distance, edit_distance(from, to));
    }
    if (distance < best) {
      best = distance;
      nearest = &name;
    }
  }
  return nearest != nullptr ? "; did you mean '" + *nearest + "'?" : "";
}

}  // namespace pumpsim
