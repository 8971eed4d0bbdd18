#include "pumpsim/tlm/memory/memory_config.hpp"

#include <fmt/format.h>

#include <bit>

#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

constexpr u64 kMaxCacheBytes = 256 << 20;

void validate_cache(std::string_view name, u64 bytes, u64 ways, u64 line_bytes) {
  if (bytes > kMaxCacheBytes)
    throw InputError(fmt::format("memory.{}.bytes may be at most {}", name, kMaxCacheBytes));
  const u64 set_bytes = ways * line_bytes;
  if (ways == 0 || bytes % set_bytes != 0 || !std::has_single_bit(bytes / set_bytes)) {
    throw InputError(
        fmt::format("memory.{0}.bytes ({1}) must be memory.{0}.ways ({2}) times memory.line_bytes "
                    "({3}) times a power of two",
                    name, bytes, ways, line_bytes));
  }
}

}  // namespace

void validate(const MemoryConfig& config) {
  if (!std::has_single_bit(config.line_bytes) || config.line_bytes < kGranule) {
    throw InputError(
        fmt::format("memory.line_bytes must be a power of two that holds a granule, not {}",
                    config.line_bytes));
  }
  validate_cache("l1i", config.l1i_bytes, config.l1i_ways, config.line_bytes);
  validate_cache("l1d", config.l1d_bytes, config.l1d_ways, config.line_bytes);
  if (config.l2_bytes != 0)
    validate_cache("l2", config.l2_bytes, config.l2_ways, config.line_bytes);
}

}  // namespace pumpsim
