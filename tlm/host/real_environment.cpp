#include "pumpsim/tlm/host/real_environment.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <iterator>
#include <sstream>

#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/host/refusal.hpp"

namespace pumpsim {
namespace {

void console_failed(std::FILE* console) {
  if (errno == EINTR) return std::clearerr(console);  // Ctrl-C cuts the output short in any case.
  throw InputError(fmt::format("{}: cannot write: {}",
                               console == stdout ? "standard output" : "the program's console",
                               std::strerror(errno)));
}

bool is_terminal(std::FILE* file) { return file != nullptr && ::isatty(::fileno(file)) != 0; }

std::vector<std::string> arguments_of(const EnvironmentConfig& config) {
  if (!config.arguments.empty()) return config.arguments;
  std::istringstream words(config.command_line);
  return {std::istream_iterator<std::string>(words), {}};
}

/// The last value of a name wins, as in a shell.
std::vector<std::string> variables_of(const EnvironmentConfig& config) {
  std::vector<std::string> variables;
  for (const std::string& variable : config.variables) {
    const std::string name = variable.substr(0, variable.find('=') + 1);
    std::erase_if(variables, [&](const std::string& old) { return old.starts_with(name); });
    variables.push_back(variable);
  }
  return variables;
}

HostReply seek_input(std::FILE* input, i64 offset, int whence) {
  if (input == nullptr) return {-ESPIPE, {}};
  return {::fseeko(input, offset, whence) == 0 ? ::ftello(input) : -errno, {}};
}

std::string zero_terminated(const std::vector<std::string>& texts) {
  std::string all;
  for (const std::string& text : texts) all += text + '\0';
  return all;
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

void RealEnvironment::print_error(std::string_view bytes) {
  if (config_.errors == nullptr) return print(bytes);
  flush_console();  // The two may be one file.
  std::fwrite(bytes.data(), 1, bytes.size(), config_.errors);
  if (std::ferror(config_.errors) != 0) console_failed(config_.errors);
}

void RealEnvironment::exit(i64 code) {
  exit_code_ = code;
  flush_console();
}

HostReply RealEnvironment::ask(const HostQuery& query) {
  switch (query.kind) {
    case HostQuery::Kind::cycles: return {};
    case HostQuery::Kind::command_line: return {0, config_.command_line};
    case HostQuery::Kind::console_read: return read_console(query.number, true);
    case HostQuery::Kind::console_fill:
      return read_console(query.number, is_terminal(config_.input));
    case HostQuery::Kind::console_seek:
      return seek_input(config_.input, static_cast<i64>(query.number),
                        static_cast<int>(query.handle));
    case HostQuery::Kind::console_error: print_error(query.data); return {};
    case HostQuery::Kind::arguments: return {0, zero_terminated(arguments_of(config_))};
    case HostQuery::Kind::variables: return {0, zero_terminated(variables_of(config_))};
    default: return folder_ ? folder_->ask(query) : HostReply{-EACCES, {}};
  }
}

std::string RealEnvironment::why_refused(std::string_view path) const {
  return explain_refusal(config_.host_dir, path);
}

// It never takes just what is there, so that a run does not depend on how a pipe was filled.
HostReply RealEnvironment::read_console(u64 count, bool stops_at_newline) const {
  if (config_.input == nullptr) return {};
  flush_console();  // a prompt has no newline
  std::string line;
  while (line.size() < count && !(stops_at_newline && line.ends_with('\n'))) {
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
