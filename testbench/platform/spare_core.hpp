#pragma once

#include <filesystem>
#include <optional>

namespace pumpsim {

/// Whether this process may keep two of the host's cores busy.
bool has_spare_core();

/// For a worker that is one of `processes`, which all run at once.
void share_cores_among(unsigned processes);

/// The whole cores that the control groups in the file `membership`, as /proc/self/cgroup has them,
/// allow. `root` is where they are mounted. Nothing if they set no quota.
std::optional<unsigned> quota_of_cores(const std::filesystem::path& membership,
                                       const std::filesystem::path& root);

}  // namespace pumpsim
