#include "pumpsim/testbench/cli/proof_options.hpp"

#include <fmt/format.h>

#include <chrono>

#include "pumpsim/testbench/platform/interrupt.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/suggest.hpp"

namespace pumpsim {
namespace {

constexpr u64 kMebibyte = u64{1} << 20, kMaxMebibytes = u64{1} << 24;

u64 number_between(const Arguments& arguments, const std::string& name, u64 least, u64 most) {
  const u64 value = arguments.number(name);
  if (value < least || value > most)
    throw InputError(fmt::format("--{} must be from {} to {}, not {}", name, least, most, value));
  return value;
}

/// Each once, in the order of the search. None for all that the policy needs.
std::vector<std::string> slices_from(const Arguments& arguments) {
  if (!arguments.has("slice")) return {};
  std::vector<std::string> slices = slice_names();
  const std::vector<std::string> asked = split_list(arguments.text("slice"));
  for (const std::string& name : asked) {
    if (std::ranges::count(slices, name) != 0) continue;
    throw InputError(fmt::format("there is no slice '{}'{} (--slice takes a list of {})", name,
                                 did_you_mean(name, slices), fmt::join(slices, ",")));
  }
  std::erase_if(slices,
                [&](const std::string& name) { return std::ranges::count(asked, name) == 0; });
  return slices;
}

}  // namespace

std::vector<Option> proof_options() {
  const ProofRequest defaults{};
  return {{"granules", "N",
           fmt::format("Granules of stack in the slice memory, up to {}", Bounds::kMaxGranules),
           std::to_string(defaults.bounds.granules)},
          {"depth", "N", fmt::format("Nested calls, up to {}", Bounds::kMaxDepth),
           std::to_string(defaults.bounds.depth)},
          {"colours", "N",
           fmt::format("The highest colour, where colours cannot be renamed; 2 to {}",
                       Bounds::kMaxColours),
           std::to_string(defaults.bounds.colours)},
          {"slice", "LIST", "Search only these slices, named as in the report (default: all)"},
          {"memory", "MIB", "Memory for states; a search that needs more is inconclusive",
           std::to_string(defaults.memory_limit_bytes / kMebibyte)},
          {"time", "SECONDS", "A search that takes longer is inconclusive"}};
}

ProofRequest proof_request_from(const Arguments& arguments) {
  ProofRequest request;
  request.bounds.granules = number_between(arguments, "granules", 1, Bounds::kMaxGranules);
  request.bounds.depth = number_between(arguments, "depth", 1, Bounds::kMaxDepth);
  request.bounds.colours = number_between(arguments, "colours", 2, Bounds::kMaxColours);
  request.slices = slices_from(arguments);
  request.memory_limit_bytes = number_between(arguments, "memory", 1, kMaxMebibytes) * kMebibyte;
  return request;
}

std::optional<u64> time_limit_from(const Arguments& arguments) {
  return arguments.has("time") ? std::optional(arguments.number("time", 1)) : std::nullopt;
}

Proof prove_within(ProofRequest request, std::optional<u64> seconds, bool& timed_out) {
  using Clock = std::chrono::steady_clock;
  const auto started = Clock::now();
  timed_out = false;
  request.go_on = [&] {
    timed_out =
        seconds && std::chrono::duration<double>(Clock::now() - started).count() >= *seconds;
    return g_interrupted == 0 && !timed_out;
  };
  // Ctrl-C ends the search, but must not cut short the run that confirms a counterexample.
  request.run.settings.core.interrupted = nullptr;
  return prove(request);
}

}  // namespace pumpsim
