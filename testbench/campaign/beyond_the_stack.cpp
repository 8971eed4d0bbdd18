#include "pumpsim/testbench/campaign/beyond_the_stack.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

namespace pumpsim {

void note_parts_beyond_the_stack(Json& result, const Policy& policy) {
  for (size_t i = 0; i < policy.part_count(); ++i) {
    if (policy.part(i).looks_beyond_the_stack())
      result["beyond_the_stack"].push_back(policy.part(i).name());
  }
}

std::string beyond_the_stack_text(const Json& result) {
  auto names = result.value("beyond_the_stack", std::vector<std::string>());
  if (names.empty()) return "";
  const std::string last = names.back();
  names.pop_back();
  return fmt::format(
      "the five properties are about the stack, and say nothing of what {} for. These programs "
      "have none of your symbols, so a rule that needs a mark or a hook on one is not tested",
      names.empty() ? last + " is" : fmt::format("{} and {} are", fmt::join(names, ", "), last));
}

}  // namespace pumpsim
