#include "pumpsim/testbench/campaign/counterexample_report.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {

Json save_and_describe(Counterexample& example, const std::filesystem::path& stem,
                       const std::vector<std::string>& options, std::string& unsaved) {
  SavedCounterexample saved;
  try {
    saved = save(example, stem, options);
  } catch (const InputError& error) {
    unsaved = error.what();
    saved.explanation = explanation_text(example.request, example.result);
  }
  return {{"test", nullptr},
          {"properties", violated_json(example)},
          {"elf", saved.elf},
          {"assembly", saved.assembly},
          {"instructions", example.program.lines.size()},
          {"instructions_before_shrinking", example.lines_before_shrinking},
          {"confirmed_on", core_name(example.request.core)},
          {"replay", saved.replay},
          {"explanation", saved.explanation}};
}

Json violated_json(const Counterexample& example) {
  Json properties = Json::array();
  for (const Property property : example.result.violated())
    properties.push_back(kPropertyKeys[property]);
  return properties;
}

std::string counterexample_text(const Json& example) {
  if (example.at("replay").get<std::string>().empty())
    return fmt::format("\n{}\n  The program could not be saved.\n",
                       example.at("explanation").get<std::string>());
  return fmt::format("\n{}\n  assembly      {}\n  to repeat it  {}\n",
                     example.at("explanation").get<std::string>(),
                     example.at("assembly").get<std::string>(),
                     example.at("replay").get<std::string>());
}

}  // namespace pumpsim
