#include "pumpsim/testbench/report/result_file.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/files.hpp"

namespace pumpsim {

std::string_view version() { return PUMPSIM_VERSION; }

std::string json_text(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

Json read_result(const std::string& path) {
  Json json;
  try {
    constexpr int kMaxDepth = 32;
    json = Json::parse(normalise_text(read_file(path, u64{1} << 30), path),
                       [&](int depth, Json::parse_event_t, Json&) {
                         if (depth > kMaxDepth) throw InputError(path + ": is nested too deeply");
                         return true;
                       });
  } catch (const Json::exception& error) {
    const std::string_view cause = error.what();
    throw InputError(fmt::format("{}: is not JSON: {}", path, cause.substr(cause.find("] ") + 2)));
  }
  if (!json.is_object() || !json.contains("format"))
    throw InputError(path + ": is not a result that pumpsim's --json wrote");
  if (json["format"] != kResultFormat) {
    throw InputError(fmt::format("{}: has format {}, and this pumpsim reads format {}", path,
                                 json["format"].dump(), kResultFormat));
  }
  return json;
}

}  // namespace pumpsim
