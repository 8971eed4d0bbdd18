#pragma once

#include <map>

#include "pumpsim/testbench/platform/run.hpp"
#include "pumpsim/testbench/platform/symptoms.hpp"

namespace pumpsim {

/// Passes everything through, and notes the files that are refused and the reads that find nothing.
/// It never ends a run: a program that reads on for ever cannot be told from one that polls.
class WatchedEnvironment final : public Environment {
 public:
  WatchedEnvironment(Environment& real, const RunRequest& request, const CoreResult& progress,
                     Symptoms& symptoms)
      : real_(real), request_(request), progress_(progress), symptoms_(symptoms) {}

  void print(std::string_view bytes) override { real_.print(bytes); }
  void exit(i64 code) override { real_.exit(code); }
  HostReply ask(const HostQuery& query) override;
  std::string why_refused(std::string_view path) const override { return real_.why_refused(path); }

 private:
  void note_failure(std::string_view path);
  void note_read(std::optional<u64> handle, bool is_at_end);

  Environment& real_;
  const RunRequest& request_;
  const CoreResult& progress_;
  Symptoms& symptoms_;
  std::map<u64, std::string> paths_;  ///< Of the open files.
  std::optional<u64> handle_at_end_;  ///< Nothing for the console.
};

}  // namespace pumpsim
