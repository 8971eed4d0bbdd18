#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace pumpsim {

/// Which rule of the host folder `path` breaks, and the remedy. Empty if it breaks none.
std::string explain_refusal(const std::optional<std::filesystem::path>& host_dir,
                            std::string_view path);

}  // namespace pumpsim
