#include "pumpsim/testbench/campaign/shard.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "pumpsim/testbench/settings.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {

Shard Shard::parse(const std::string& text) {
  const size_t slash = text.find('/');
  if (slash != std::string::npos) {
    const Shard shard{parse_number(text.substr(0, slash), "the I of --shard I/N"),
                      parse_number(text.substr(slash + 1), "the N of --shard I/N")};
    if (shard.index < shard.count) return shard;
  }
  throw InputError(fmt::format("--shard must be I/N with I from 0 to N - 1, not '{}'", text));
}

void require_same(const std::vector<Json>& shards, std::span<const char* const> keys,
                  std::string_view jobs) {
  for (const Json& shard : shards) {
    for (const char* key : keys) {
      if (shard.at(key) != shards[0].at(key))
        throw InputError(
            fmt::format("the shards are of different {}: they differ in \"{}\"", jobs, key));
    }
  }
}

}  // namespace pumpsim
