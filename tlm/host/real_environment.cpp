#include "pumpsim/tlm/host/real_environment.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <cstring>

#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

void console_failed(std::FILE* console) {
  if (errno == EINTR) return std::clearerr(console);  // Ctrl-C cuts the output short in any case.
  throw InputError(fmt::format("{}: cannot write: {}",
                               console == stdout ? "standard output" : "the program's console",
                               std::strerror(errno)));
}

}  // namespace

RealEnvironment::RealEnvironment(EnvironmentConfig config) : config_(std::move(config)) {
  if (config_.host_dir) folder_.emplace(*config_.host_dir);
}

void RealEnvironment::print(std::string_view bytes) {
  if (config_.console != nullptr) {
    std::fwrite(bytes.data(), 1, bytes.size(), config_.console);
    if (std::ferror(config_.console) != 0) console_failed(config_.console);
  } else {
    captured_ += bytes.substr(0, kMaxCapturedBytes - captured_.size());
  }
}

void RealEnvironment::exit(i64 code) {
  exit_code_ = code;
  flush_console();
}

HostReply RealEnvironment::ask(const HostQuery& query) {
  switch (query.kind) {
    case HostQuery::Kind::cycles: return {};
    case HostQuery::Kind::command_line: return {0, config_.command_line};
    case HostQuery::Kind::console_read: return read_console(query.number);
    default: return folder_ ? folder_->ask(query) : HostReply{-EACCES, {}};
  }
}

// A line at a time, as a terminal gives it, so that a run does not depend on how a pipe was filled.
HostReply RealEnvironment::read_console(u64 count) const {
  if (config_.input == nullptr) return {};
  flush_console();  // a prompt has no newline
  std::string line;
  while (line.size() < count && !line.ends_with('\n')) {
    const int next = std::fgetc(config_.input);
    if (next == EOF) break;
    line += static_cast<char>(next);
  }
  return {std::ssize(line), line};
}

void RealEnvironment::flush_console() const {
  if (config_.console != nullptr && std::fflush(config_.console) != 0)
    console_failed(config_.console);
}

}  // namespace pumpsim
