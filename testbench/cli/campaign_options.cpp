#include "pumpsim/testbench/cli/campaign_options.hpp"

#include <fmt/format.h>

#include "pumpsim/testbench/campaign/counterexample_files.hpp"
#include "pumpsim/testbench/campaign/parallel.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {

Option jobs_option() { return {"jobs", "N", "Processes to use (default: one for each core)"}; }

Option shard_option() { return {"shard", "I/N", "Do only part I of N, counted from 0", "0/1"}; }

Option property_option() {
  return {"property", "LIST", "The properties to check", "wbcf,clri,clrc,clec,clei"};
}

Option counterexample_folder_option() {
  return {"out", "DIR", "Where counterexamples go", "pumpsim-out"};
}

std::vector<Option> with_campaign_options(std::vector<Option> own) {
  own.insert(own.end(),
             {{"seed", "N", "The same seed gives the same tests, for any --jobs or sharding", "1"},
              counterexample_folder_option(),
              jobs_option(),
              shard_option()});
  return with_simulation_options(std::move(own));
}

unsigned jobs_from(const Arguments& arguments) {
  constexpr u64 kMaxJobs = 1000;
  return arguments.has("jobs") ? std::min(arguments.number("jobs", 1), kMaxJobs)
                               : available_cores();
}

PerProperty<bool> properties_from(const Arguments& arguments) {
  PerProperty<bool> chosen{};
  for (const std::string& name : split_list(arguments.text("property"))) {
    const auto* found = std::ranges::find(kPropertyKeys, name);
    if (found == kPropertyKeys.end()) {
      throw InputError(fmt::format("--property takes a list of {}, not '{}'",
                                   fmt::join(kPropertyKeys, ","), name));
    }
    chosen.at(found - kPropertyKeys.begin()) = true;
  }
  return chosen;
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

std::string save_for_mutant(Counterexample& example, const MutantRow& row,
                            const Arguments& arguments) {
  const std::filesystem::path stem = std::filesystem::path(arguments.text("out")) /
                                     (file_name_for(row.policy->name()) + "-" + row.aim);
  return save(example, stem, replay_options(arguments, row.policy->name())).elf;
}

}  // namespace pumpsim
