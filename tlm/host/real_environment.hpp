#pragma once

#include <cstdio>
#include <optional>
#include <vector>

#include "pumpsim/tlm/host/host_folder.hpp"

namespace pumpsim {

struct EnvironmentConfig {
  std::FILE* console = nullptr;  ///< If null, the output is captured.
  std::FILE* input = nullptr;    ///< If null, there is none.
  /// The arguments, joined by spaces. picolibc supplies argv[0] itself.
  std::string command_line;
  std::optional<std::filesystem::path> host_dir;  ///< Without it, every file is refused.
  /// For a Linux program, which gets them whole. If empty, it gets the words of `command_line`.
  std::vector<std::string> arguments{};
  std::vector<std::string> variables{};  ///< A Linux program's environment, as NAME=VALUE.
  std::FILE* errors = nullptr;           ///< Its standard error. If null, that is the console.
};

/// The console, the command line and the files that the user has granted.
class RealEnvironment : public Environment {
 public:
  /// Capturing stops here, so that a guest that prints for ever cannot use up the host's memory.
  static constexpr u64 kMaxCapturedBytes = 64 << 20;

  /// Throws InputError if `host_dir` is not a folder.
  explicit RealEnvironment(EnvironmentConfig config = {});

  void print(std::string_view bytes) override;
  void exit(i64 code) override;
  /// The cycle count is a core's to answer; here it is zero.
  HostReply ask(const HostQuery& query) override;
  std::string why_refused(std::string_view path) const override;

  /// Like print(), it throws InputError if the console cannot be written.
  void flush_console() const;

  const std::string& captured() const { return captured_; }
  std::optional<i64> exit_code() const { return exit_code_; }

 private:
  HostReply read_console(u64 count, bool stops_at_newline) const;
  void print_error(std::string_view bytes);

  EnvironmentConfig config_;
  std::optional<HostFolder> folder_;
  std::string captured_;
  std::optional<i64> exit_code_;
};

}  // namespace pumpsim
