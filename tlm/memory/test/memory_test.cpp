#include <gmock/gmock.h>

#include <map>

#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/random.hpp"
#include "pumpsim/tlm/memory/cache_hierarchy.hpp"
#include "pumpsim/tlm/memory/sparse_memory.hpp"

namespace pumpsim {
namespace {

using Port = CacheHierarchy::Port;

TEST(SparseMemory, ForksBehaveAsIndependentMapsOfBytes) {
  Random random(1);
  std::array<SparseMemory, 3> memories;
  std::array<std::map<u64, u8>, 3> models;
  for (int i = 0; i < 50'000; ++i) {
    const u64 which = random.below(3);
    // Around page boundaries, the top of the address space among them.
    const u64 address =
        random.below(random.pick({2, 200})) * SparseMemory::kPageBytes + random.between(-10, 10);
    const unsigned size = random.between(1, 8);
    if (random.below(200) == 0) {
      const u64 source = random.below(3);
      memories[which] = memories[source];
      models[which] = models[source];
    } else if (random.below(2000) == 0) {
      memories[which].clear();
      models[which].clear();
    } else if (random.percent(50)) {
      const u64 value = random.next();
      memories[which].store(address, size, value);
      for (unsigned byte = 0; byte < size; ++byte)
        models[which][address + byte] = value >> 8 * byte;
    } else {
      u64 expected = 0;
      for (unsigned byte = 0; byte < size; ++byte)
        expected |= u64{models[which][address + byte]} << 8 * byte;
      ASSERT_EQ(memories[which].load(address, size), expected) << "step " << i;
    }
  }
}

TEST(SparseMemory, BlocksSpanPagesAndOnlyWritesUseMemory) {
  SparseMemory memory;
  memory.write(4095, std::vector<u8>{1, 2, 3});
  std::vector<u8> bytes(3 * 4096, 9);
  memory.read(4094, bytes);
  EXPECT_THAT(std::span(bytes).first(5), testing::ElementsAre(0, 1, 2, 3, 0));
  EXPECT_EQ(bytes.back(), 0);
  EXPECT_EQ(memory.bytes_in_use(), 2 * 4096U);

  memory.set_limit(2 * 4096);
  memory.store(0, 8, 1);
  EXPECT_THROW(memory.store(2 * 4096, 1, 1), MemoryLimitError);
}

/// 'h' for a hit, 'm' for a miss, 'w' for a miss with a write-back.
std::string outcomes(Cache& cache, std::initializer_list<std::pair<u64, bool>> accesses) {
  std::string text;
  for (const auto& [address, write] : accesses) {
    const Cache::Outcome outcome = cache.access(address, write);
    text += outcome.hit ? 'h' : outcome.written_back ? 'w' : 'm';
  }
  return text;
}

TEST(Cache, EvictsTheLeastRecentLineAndWritesBackDirtyOnes) {
  Cache cache(64, 2, 16);  // Two sets: 0, 32 and 64 share one.
  constexpr bool kRead = false, kWrite = true;
  EXPECT_EQ(outcomes(cache, {{0, kRead}, {15, kRead}, {32, kRead}, {16, kRead}, {0, kWrite}}),
            "mhmmh");
  EXPECT_EQ(outcomes(cache, {{64, kRead}, {0, kRead}, {32, kRead}, {16, kRead}}), "mhmh");
  EXPECT_EQ(cache.access(64, kRead).written_back, 0U);
  EXPECT_TRUE(cache.hits_most_recent(64, kWrite));
  EXPECT_FALSE(cache.hits_most_recent(32, kWrite));
  EXPECT_EQ(outcomes(cache, {{0, kRead}, {32, kRead}}), "mw");
  cache.clear();
  EXPECT_EQ(outcomes(cache, {{32, kRead}, {0, kRead}, {16, kRead}}), "mmm");
}

/// Direct-mapped: two lines in each L1 and four in the L2.
constexpr MemoryConfig kTiny{.l1i_bytes = 128,
                             .l1i_ways = 1,
                             .l1d_bytes = 128,
                             .l1d_ways = 1,
                             .l2_bytes = 256,
                             .l2_ways = 1};

TEST(CacheHierarchy, ChargesEachLevelThatMisses) {
  CacheHierarchy caches(kTiny, true);
  EXPECT_EQ(caches.access(Port::data, 0, 8, true), 135U);
  EXPECT_EQ(caches.access(Port::data, 56, 8, false), 0U);
  EXPECT_EQ(caches.access(Port::fetch, 0, 4, false), 5U);
  EXPECT_EQ(caches.access(Port::data, 60, 8, false), 135U);    // one line present, one not
  EXPECT_EQ(caches.access(Port::tag, 128, 8, true), 135U);     // pushes dirty line 0 into the L2
  EXPECT_EQ(caches.access(Port::fetch, 256, 4, false), 135U);  // and this pushes it out to DRAM
  EXPECT_EQ(caches.stats(), (MemoryStats{.l1i = {2, 2, 0},
                                         .l1d = {5, 3, 1},
                                         .l2 = {5, 4, 1},
                                         .dram_reads = 4,
                                         .dram_writes = 1,
                                         .tag_socket_accesses = 1,
                                         .fetch_cycles = 110,
                                         .data_cycles = 210,
                                         .dram_tag_cycles = 90,
                                         .tag_socket_cycles = 135}));
}

TEST(CacheHierarchy, ResetForgetsEverythingAndTakesNewSettings) {
  CacheHierarchy caches(kTiny, true);
  caches.access(Port::data, 0, 8, true);
  caches.reset(kTiny, false);
  EXPECT_EQ(caches.stats(), MemoryStats{});
  EXPECT_EQ(caches.access(Port::data, 0, 8, false), 105U);
  caches.reset({.l2_bytes = 0, .dram_cycles = 7}, false);
  EXPECT_EQ(caches.access(Port::data, 0, 8, false), 7U);
}

TEST(CacheHierarchy, RefusesCachesThatCannotBeBuilt) {
  for (const MemoryConfig& config :
       {MemoryConfig{.l1i_bytes = 0}, MemoryConfig{.l1d_ways = 0}, MemoryConfig{.l1d_ways = 3},
        MemoryConfig{.l2_bytes = u64{1} << 40}, MemoryConfig{.line_bytes = 48},
        MemoryConfig{.line_bytes = 4}}) {
    EXPECT_THROW(CacheHierarchy{config}, InputError);
  }
}

}  // namespace
}  // namespace pumpsim
