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
  std::vector<std::string> options;
  const auto add = [&](const std::string& option, const std::string& value) {
    if (value.starts_with('-') || value.starts_with('+')) {
      options.push_back(option + "=" + value);
    } else {
      options.insert(options.end(), {option, value});
    }
  };
  add("--policy", policy);
  for (const std::string name : {"config", "observe", "set"}) {
    for (const std::string& value : arguments.all(name)) add("--" + name, value);
  }
  return options;
}

}  // namespace pumpsim
