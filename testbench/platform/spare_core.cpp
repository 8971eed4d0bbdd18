#include "pumpsim/testbench/platform/spare_core.hpp"

#include <sched.h>

#include <fstream>
#include <string>

namespace pumpsim {
namespace {

unsigned processes_at_once = 1;

/// Version 2 has both numbers in one file. "max" and -1 stand for no quota.
std::optional<unsigned> quota_of_group(const std::filesystem::path& group) {
  long quota = 0, period = 0;
  if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
    std::ifstream(group / "cpu.cfs_quota_us") >> quota;
    std::ifstream(group / "cpu.cfs_period_us") >> period;
  }
  return quota > 0 && period > 0 ? std::optional<unsigned>(quota / period) : std::nullopt;
}

}  // namespace

std::optional<unsigned> quota_of_cores(const std::filesystem::path& membership,
                                       const std::filesystem::path& root) {
  std::optional<unsigned> least;
  std::ifstream lines(membership);
  for (std::string number, controllers, path; std::getline(lines, number, ':') &&
                                              std::getline(lines, controllers, ':') &&
                                              std::getline(lines, path);) {
    if (!controllers.empty() && ("," + controllers + ",").find(",cpu,") == std::string::npos)
      continue;
    // Each group above it may set a quota too, and in a container only the top one is mounted.
    for (auto group = std::filesystem::path(path).relative_path();; group = group.parent_path()) {
      const std::optional<unsigned> quota = quota_of_group(root / controllers / group);
      if (quota && (!least || *quota < *least)) least = quota;
      if (group.empty()) break;
    }
  }
  return least;
}

bool has_spare_core() {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) != 0) return false;
  const unsigned cores = CPU_COUNT(&allowed);
  const std::optional<unsigned> quota = quota_of_cores("/proc/self/cgroup", "/sys/fs/cgroup");
  return std::min(cores, quota.value_or(cores)) / processes_at_once >= 2;
}

void share_cores_among(unsigned processes) { processes_at_once *= processes; }

}  // namespace pumpsim
