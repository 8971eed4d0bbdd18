#pragma once

#include <span>
#include <string>
#include <vector>

#include "pumpsim/testbench/report/result_file.hpp"
#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// One of the parts that a job is split into, for as many machines.
struct Shard {
  u64 index = 0;
  u64 count = 1;

  /// How many of `total` pieces are this shard's: those numbered index, index + count and so on.
  u64 share_of(u64 total) const { return total > index ? (total - index - 1) / count + 1 : 0; }

  /// From "I/N". Throws InputError.
  static Shard parse(const std::string& text);
};

/// Throws InputError unless the shards' results agree in `keys`. `jobs` says what they are of.
void require_same(const std::vector<Json>& shards, std::span<const char* const> keys,
                  std::string_view jobs);

}  // namespace pumpsim
