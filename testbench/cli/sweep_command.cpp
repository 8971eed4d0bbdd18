#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "pumpsim/testbench/cli/campaign_options.hpp"
#include "pumpsim/testbench/cli/commands.hpp"
#include "pumpsim/testbench/report/text.hpp"
#include "pumpsim/testbench/sweep/sweep.hpp"
#include "pumpsim/testbench/sweep/sweep_report.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/files.hpp"

namespace pumpsim {
namespace {

SweepSpec sweep_spec(const Arguments& arguments) {
  if (arguments.positional.empty())
    throw InputError("'pumpsim sweep' needs ELF files; see 'pumpsim sweep --help'");
  SweepSpec spec;
  spec.programs = arguments.positional;
  for (const std::string& name : split_list(arguments.text("policy")))
    spec.policies.push_back(policy_from(name));
  if (arguments.has("config")) {
    for (const std::string& list : arguments.values.at("config"))
      spec.configs.push_back(split_list(list));
  }
  if (arguments.has("set")) {
    for (const std::string& text : arguments.values.at("set"))
      spec.changes.push_back(split_setting(text, "--set"));
  }
  spec.core = static_cast<CoreKind>(arguments.choice("core", {"rtl", "fast"}));
  spec.max_cycles = arguments.number("max-cycles", 1);
  spec.strict = is_strict(arguments);
  spec.monitor =
      arguments.has("monitor") ? arguments.choice("monitor", {"on", "off"}) == 0 : spec.strict;
  spec.continue_on_deny = continues_on_deny(arguments);
  return spec;
}

Status report_sweep(const Json& sweep, Shard shard, const Arguments& arguments,
                    const std::string& work_done) {
  const std::filesystem::path out = arguments.text("out");
  std::filesystem::path written = out / "sweep.{json,csv,html}";
  if (shard.count == 1) {
    write_sweep_files(out, sweep);
  } else {
    written = out / fmt::format("sweep-{}-of-{}.json", shard.index, shard.count);
    write_file(written, json_text(sweep));
  }
  write_results(arguments, sweep, "sweep", sweep_test_cases(sweep));
  fmt::print("{}", sweep_text(sweep));
  std::fflush(stdout);
  fmt::print(stderr, "{}Wrote {}\n", work_done, written.string());
  return sweep_status(sweep);
}

Status sweep_programs(const Arguments& arguments) {
  const Shard shard = Shard::parse(arguments.text("shard"));
  const u64 jobs = jobs_from(arguments);
  const SweepPlan plan = plan_sweep(sweep_spec(arguments));
  const std::filesystem::path out = arguments.text("out");
  make_folder(out);
  require_writable_results(arguments);

  SweepTally tally;
  const Json sweep =
      run_sweep(plan, shard, std::min<u64>(jobs, plan.executions.size()), out / "points", tally);
  return report_sweep(
      sweep, shard, arguments,
      fmt::format("{} simulated in {}, {} already finished. ", counted(tally.simulated, "point"),
                  counted(tally.executions, "job"), tally.resumed));
}

}  // namespace

Status merge_sweep(const std::vector<Json>& parts, const Arguments& arguments) {
  return report_sweep(merge_sweep_shards(parts, arguments.positional), {}, arguments, "");
}

Command sweep_command() {
  return {
      "sweep",
      "PROGRAM.elf...",
      "Run programs across policies and settings; --config and a --set value may be comma lists",
      "pumpsim sweep *.elf --core fast --policy di,ltc --set rules.l1.entries=16,64,256",
      with_simulation_options({
          {"policy", "LIST", "Policies from 'pumpsim policies', or policy files", "ltc"},
          {"out", "DIR", "For JSON, CSV and HTML, and the finished points that a rerun keeps",
           "pumpsim-out"},
          jobs_option(),
          shard_option(),
          {"monitor", "on|off",
           "Also check the five properties at each point (default: off, but on with --strict)"},
          strict_option(),
          on_deny_option(),
          max_cycles_option(),
      }),
      sweep_programs};
}

}  // namespace pumpsim
