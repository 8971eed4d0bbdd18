#include "pumpsim/testbench/platform/spare_core.hpp"

#include <gtest/gtest.h>
#include <sched.h>
#include <unistd.h>

#include <fstream>

namespace pumpsim {
namespace {

class SpareCore : public testing::Test {
 protected:
  ~SpareCore() override { std::filesystem::remove_all(root_); }

  void write(const std::string& name, const std::string& text) {
    std::filesystem::create_directories((root_ / name).parent_path());
    std::ofstream(root_ / name) << text;
  }
  std::optional<unsigned> quota() const { return quota_of_cores(root_ / "groups", root_); }

 private:
  std::filesystem::path root_ = testing::TempDir() + "spare_core_" + std::to_string(getpid());
};

TEST_F(SpareCore, TheQuotaIsTheLeastOfAGroupAndThoseAboveIt) {
  EXPECT_EQ(quota(), std::nullopt);
  write("groups", "0::/jobs/mine\n");
  write("jobs/mine/cpu.max", "max 100000\n");
  EXPECT_EQ(quota(), std::nullopt);
  write("jobs/cpu.max", "400000 100000\n");
  EXPECT_EQ(quota(), 4U);
  write("cpu.max", "150000 100000\n");
  EXPECT_EQ(quota(), 1U);
}

TEST_F(SpareCore, TheFirstVersionOfControlGroupsCountsToo) {
  write("groups", "5:cpuset:/other\n4:cpu,cpuacct:/mine\n");
  write("cpu,cpuacct/mine/cpu.cfs_quota_us", "-1\n");
  write("cpu,cpuacct/mine/cpu.cfs_period_us", "50000\n");
  EXPECT_EQ(quota(), std::nullopt);
  write("cpu,cpuacct/mine/cpu.cfs_quota_us", "100000\n");
  EXPECT_EQ(quota(), 2U);
}

TEST_F(SpareCore, ThereIsNoneForAProcessThatIsKeptToOneCore) {
  cpu_set_t one;
  CPU_ZERO(&one);
  CPU_SET(sched_getcpu(), &one);
  ASSERT_EQ(sched_setaffinity(0, sizeof one, &one), 0);
  EXPECT_FALSE(has_spare_core());
}

TEST_F(SpareCore, ThereIsNoneForOneOfAsManyWorkersAsCores) {
  share_cores_among(sysconf(_SC_NPROCESSORS_CONF));
  EXPECT_FALSE(has_spare_core());
}

}  // namespace
}  // namespace pumpsim
