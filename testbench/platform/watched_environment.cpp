#include "pumpsim/testbench/platform/watched_environment.hpp"

#include <fmt/format.h>

namespace pumpsim {
namespace {

constexpr size_t kRefusalsKept = 4;
constexpr u64 kReadsBeforeWarning = 1'000'000;

}  // namespace

HostReply WatchedEnvironment::ask(const HostQuery& query) {
  using Kind = HostQuery::Kind;
  HostReply reply = real_.ask(query);
  const bool failed = reply.value < 0;
  const bool reads_console = query.kind == Kind::console_read || query.kind == Kind::console_fill;
  if (failed && query.has_two_paths()) {
    note_failure(query.data.substr(0, query.number));
    note_failure(query.data.substr(query.number));
  } else if (failed) {
    if (query.has_path()) note_failure(query.data);
  } else if (query.kind == Kind::open) {
    paths_[reply.value] = query.data;
  } else if (query.kind == Kind::close) {
    paths_.erase(query.handle);
  } else if ((reads_console || query.kind == Kind::read) && query.number != 0) {
    note_read(reads_console ? std::nullopt : std::optional(query.handle), reply.data.empty());
  }
  return reply;
}

void WatchedEnvironment::note_failure(std::string_view path) {
  std::vector<Symptoms::Refusal>& refusals = symptoms_.refusals;
  if (std::ranges::count(refusals, path, &Symptoms::Refusal::path) != 0) return;
  std::string why = real_.why_refused(path);
  if (why.empty()) return;
  if (refusals.size() == kRefusalsKept) {
    symptoms_.has_more_refusals = true;
  } else {
    refusals.push_back({std::string(path), std::move(why)});
  }
}

void WatchedEnvironment::note_read(std::optional<u64> handle, bool is_at_end) {
  std::optional<Symptoms::EndOfInput>& end = symptoms_.end_of_input;
  if (!is_at_end) {
    if (handle == handle_at_end_) end.reset();
    return;
  }
  const u64 now = progress_.instructions;
  if (!end || handle != handle_at_end_) {
    handle_at_end_ = handle;
    end = {.last_read = now};
    if (handle) end->file = paths_[*handle];
  }
  end->longest_gap = std::max(end->longest_gap, now - end->last_read);
  end->last_read = now;
  if (++end->reads == kReadsBeforeWarning && request_.warn) {
    request_.warn(fmt::format(
        "the program has read {} times at the end of its input. If it is waiting for more, it "
        "will run until --max-cycles or Ctrl-C",
        fmt::group_digits(kReadsBeforeWarning)));
  }
}

}  // namespace pumpsim
