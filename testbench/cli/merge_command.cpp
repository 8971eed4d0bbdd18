#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "pumpsim/testbench/campaign/shard.hpp"
#include "pumpsim/testbench/cli/commands.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

Shard shard_of(const Json& part, const std::string& file) {
  const Json command = part.value("command", Json());
  if (command == "check" && !part.contains("shard") && !part.contains("blocks")) return {};
  if (command == "prove")
    throw InputError(file + ": is the result of 'pumpsim prove', which has no shards to merge");
  if (command == "mutants" && !part.contains("shard"))
    throw InputError(file +
                     ": does not say which shard of the mutants it is; run that shard again");
  const Json shard = part.value("shard", Json());
  const auto has_number = [&](const char* key) {
    return shard.contains(key) && shard[key].is_number_unsigned();
  };
  if ((command != "sweep" && command != "check" && command != "mutants") || !has_number("index") ||
      !has_number("count") || shard["index"] >= shard["count"])
    throw InputError(file + ": is not a shard of a sweep, a check or mutants");
  return {shard["index"], shard["count"]};
}

void require_every_shard_once(const std::vector<Json>& parts,
                              const std::vector<std::string>& files) {
  const u64 count = shard_of(parts[0], files[0]).count;
  std::map<u64, std::string> file_of_shard;
  for (size_t i = 0; i < parts.size(); ++i) {
    const Shard shard = shard_of(parts[i], files[i]);
    for (const char* key : {"command", "version"}) {
      if (parts[i].value(key, Json()) != parts[0].value(key, Json()))
        throw InputError(fmt::format("{} and {} differ in their {}", files[0], files[i], key));
    }
    if (shard.count != count) {
      throw InputError(fmt::format("{} is one of {} shards, but {} is one of {}", files[0], count,
                                   files[i], shard.count));
    }
    if (const auto [first, is_new] = file_of_shard.try_emplace(shard.index, files[i]); !is_new) {
      throw InputError(fmt::format("shard {}/{} is repeated: {} and {}", shard.index, count,
                                   first->second, files[i]));
    }
  }
  constexpr size_t kMissingShown = 10;
  std::vector<u64> missing;
  for (u64 index = 0; index < count && missing.size() < kMissingShown; ++index) {
    if (!file_of_shard.contains(index)) missing.push_back(index);
  }
  if (missing.empty()) return;
  throw InputError(fmt::format("of {} shards, these are missing: {}{}", count,
                               fmt::join(missing, ", "),
                               count - parts.size() > kMissingShown ? ", ..." : ""));
}

Status merge_shards(const Arguments& arguments) {
  const std::vector<std::string>& files = arguments.positional;
  if (files.empty()) throw InputError("'pumpsim merge' needs the shards' JSON files");
  std::vector<Json> parts;
  std::ranges::transform(files, std::back_inserter(parts), read_result);
  require_every_shard_once(parts, files);
  try {
    if (parts[0]["command"] == "sweep") return merge_sweep(parts, arguments);
    require_writable_results(arguments);
    return parts[0]["command"] == "check" ? merge_check_shards(parts, arguments)
                                          : merge_mutant_shards(parts, arguments);
  } catch (const Json::exception& error) {
    throw InputError(fmt::format("one of {} is damaged: {}", fmt::join(files, ", "), error.what()));
  }
}

}  // namespace

Command merge_command() {
  std::vector<Option> options = result_file_options();
  options.insert(options.begin(),
                 {"out", "DIR", "For a merged sweep's JSON, CSV and HTML", "pumpsim-out"});
  return {"merge",
          "PART.json...",
          "Join the shards of a sweep, a check or mutants",
          "pumpsim merge pumpsim-out/sweep-*-of-4.json",
          options,
          merge_shards};
}

}  // namespace pumpsim
