#include "pumpsim/tlm/memory/memory_config.hpp"

#include <fmt/format.h>

#include <bit>

#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

constexpr u64 kMaxCacheBytes = 256 << 20;

void validate_cache(std::string_view name, u64 bytes, u64 ways, u64 line_bytes) {
  if (bytes > kMaxCacheBytes) {
    throw InputError(
        fmt::format("the {} cache has {} bytes; the most is {}", name, bytes, kMaxCacheBytes));
  }
  const u64 set_bytes = ways * line_bytes;
  if (ways == 0 || bytes % set_bytes != 0 || !std::has_single_bit(bytes / set_bytes)) {
    throw InputError(fmt::format(
        "the {} cache's {} bytes do not make a power-of-two number of sets of {} ways of {} bytes",
        name, bytes, ways, line_bytes));
  }
}

}  // namespace

void validate(const MemoryConfig& config) {
  if (!std::has_single_bit(config.line_bytes) || config.line_bytes < kGranule) {
    throw InputError(
        fmt::format("a cache line has {} bytes; it must be a power of two, at least {}",
                    config.line_bytes, kGranule));
  }
  validate_cache("L1 instruction", config.l1i_bytes, config.l1i_ways, config.line_bytes);
  validate_cache("L1 data", config.l1d_bytes, config.l1d_ways, config.line_bytes);
  if (config.l2_bytes != 0)
    validate_cache("L2", config.l2_bytes, config.l2_ways, config.line_bytes);
}

}  // namespace pumpsim
