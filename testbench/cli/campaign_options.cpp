#include "pumpsim/testbench/cli/campaign_options.hpp"

#include "pumpsim/testbench/campaign/parallel.hpp"

namespace pumpsim {

Option jobs_option() { return {"jobs", "N", "Processes to use (default: one for each core)"}; }

Option shard_option() { return {"shard", "I/N", "Do only part I of N, counted from 0", "0/1"}; }

std::vector<Option> with_campaign_options(std::vector<Option> own) {
  own.insert(own.end(),
             {{"seed", "N", "The same seed gives the same tests, for any --jobs or sharding", "1"},
              {"out", "DIR", "Where counterexamples go", "pumpsim-out"},
              jobs_option(),
              shard_option()});
  return with_simulation_options(std::move(own));
}

unsigned jobs_from(const Arguments& arguments) {
  constexpr u64 kMaxJobs = 1000;
  return arguments.has("jobs") ? std::min(arguments.number("jobs", 1), kMaxJobs)
                               : available_cores();
}

std::vector<std::string> replay_options(const Arguments& arguments, const std::string& policy) {
  std::vector<std::string> options = {"--policy", policy};
  for (const std::string name : {"config", "observe", "set"}) {
    if (!arguments.has(name)) continue;
    for (const std::string& value : arguments.values.at(name))
      options.insert(options.end(), {"--" + name, value});
  }
  return options;
}

}  // namespace pumpsim
