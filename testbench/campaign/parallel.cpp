#include "pumpsim/testbench/campaign/parallel.hpp"

#include <fmt/format.h>
#include <poll.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstring>
#include <list>
#include <map>

#include "pumpsim/testbench/platform/spare_core.hpp"

namespace pumpsim {
namespace {

using Work = std::function<std::string(u64)>;

WorkResult attempt(const Work& work, u64 index) {
  try {
    return {true, work(index)};
  } catch (const std::exception& error) {
    return {false, error.what()};
  }
}

bool transfer(int socket, void* data, size_t size, bool sending) {
  for (auto* at = static_cast<char*>(data); size != 0;) {
    const ssize_t count =
        sending ? send(socket, at, size, MSG_NOSIGNAL) : recv(socket, at, size, 0);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return false;
    at += count;
    size -= count;
  }
  return true;
}

/// A child process that does one piece of work at a time.
class Worker {
 public:
  /// It is one of `workers`.
  Worker(const Work& work, unsigned workers) {
    std::array<int, 2> ends{};
    std::fflush(nullptr);
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()) != 0 || (pid_ = fork()) < 0) {
      throw std::runtime_error(
          fmt::format("cannot start a worker (try fewer --jobs): {}", std::strerror(errno)));
    }
    socket_ = ends[pid_ == 0 ? 1 : 0];
    close(ends[pid_ == 0 ? 0 : 1]);
    if (pid_ != 0) return;
    share_cores_among(workers);
    serve(work);
  }
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  ~Worker() { reap(); }

  int socket() const { return socket_; }
  u64 index() const { return index_; }
  bool alive() const { return pid_ != 0; }

  void give(u64 index) {
    index_ = index;
    transfer(socket_, &index, sizeof index, true);
  }

  WorkResult take() {
    std::array<u64, 2> header{};
    if (transfer(socket_, header.data(), sizeof header, false)) {
      WorkResult result{header[0] != 0, std::string(header[1], '\0')};
      if (transfer(socket_, result.text.data(), result.text.size(), false)) return result;
    }
    const int status = reap();
    return {false, fmt::format("a worker process died ({})",
                               WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "it exited")};
  }

 private:
  [[noreturn]] void serve(const Work& work) const {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    for (u64 index = 0; transfer(socket_, &index, sizeof index, false);) {
      WorkResult result = attempt(work, index);
      std::array<u64, 2> header = {u64{result.ok}, result.text.size()};
      transfer(socket_, header.data(), sizeof header, true);
      transfer(socket_, result.text.data(), result.text.size(), true);
    }
    _exit(0);
  }

  int reap() {
    int status = 0;
    if (pid_ == 0) return status;
    kill(pid_, SIGKILL);
    while (waitpid(pid_, &status, 0) < 0 && errno == EINTR) {
    }
    close(socket_);
    pid_ = 0;
    return status;
  }

  pid_t pid_ = 0;
  int socket_ = -1;
  u64 index_ = 0;
};

void run_workers(unsigned jobs, u64 count, const Work& work,
                 const std::function<bool(u64, const WorkResult&)>& on_result,
                 const std::function<bool()>& go_on) {
  u64 next = 0;
  std::list<Worker> workers;
  while (next < count || !workers.empty()) {
    while (next < count && workers.size() < jobs)
      workers.emplace_back(work, std::min<u64>(jobs, count)).give(next++);
    std::vector<pollfd> sockets;
    for (const Worker& worker : workers) sockets.push_back({worker.socket(), POLLIN, 0});
    if (poll(sockets.data(), sockets.size(), -1) < 0 && !go_on()) return;
    auto worker = workers.begin();
    for (const pollfd& socket : sockets) {
      const auto current = worker++;
      if (socket.revents == 0) continue;
      const WorkResult result = current->take();
      if (!on_result(current->index(), result)) return;
      if (current->alive() && next < count) {
        current->give(next++);
      } else {
        workers.erase(current);
      }
    }
  }
}

}  // namespace

void run_in_parallel(unsigned jobs, u64 count, const Work& work,
                     const std::function<bool(u64, const WorkResult&)>& on_result) {
  run_workers(jobs, count, work, on_result, [] { return true; });
}

void run_in_order(unsigned jobs, u64 count, const Work& work,
                  const std::function<bool(u64, const std::string&)>& on_result) {
  run_in_order(jobs, count, work, on_result, [] { return true; });
}

void run_in_order(unsigned jobs, u64 count, const Work& work,
                  const std::function<bool(u64, const std::string&)>& on_result,
                  const std::function<bool()>& go_on) {
  std::map<u64, WorkResult> early;
  u64 due = 0;
  const auto in_order = [&](u64 index, const WorkResult& result) {
    early[index] = result;
    for (; early.contains(due); early.erase(due++)) {
      if (!early[due].ok) throw std::runtime_error(early[due].text);
      if (!on_result(due, early[due].text)) return false;
    }
    return true;
  };
  run_workers(jobs, count, work, in_order, go_on);
}

unsigned available_cores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

}  // namespace pumpsim
