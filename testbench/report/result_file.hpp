#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>

namespace pumpsim {

using Json = nlohmann::ordered_json;

inline constexpr int kResultFormat = 1;
inline constexpr size_t kMaxSweepPoints = 100'000;
std::string_view version();

/// Pretty-printed, with any bytes that are not UTF-8 replaced.
std::string json_text(const Json& json);
/// A result that --json wrote. Throws InputError.
Json read_result(const std::string& path);

}  // namespace pumpsim
