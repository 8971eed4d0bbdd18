#pragma once

#include "pumpsim/testbench/report/result_file.hpp"

namespace pumpsim {

/// Throws InputError, with the name `file`, unless this result of `check --shard` records every
/// block that was its to run, and its summary says what those blocks say.
void require_intact_shard(const Json& shard, const std::string& file);

}  // namespace pumpsim
