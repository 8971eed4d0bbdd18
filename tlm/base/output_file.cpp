#include "pumpsim/tlm/base/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <linux/magic.h>
#include <poll.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <cstring>
#include <random>
#include <utility>

#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/files.hpp"

namespace pumpsim {
namespace {

constexpr size_t kBufferBytes = 1 << 16;
constexpr mode_t kNewFileMode = 0666;

[[noreturn]] void cannot_write(std::string_view name, std::string_view cause) {
  throw InputError(fmt::format("{}: cannot write: {}", name, cause));
}

/// After a signal, a reader that has stalled is given up on.
bool reader_takes_more(int descriptor) {
  constexpr int kTries = 10, kMillisecondsEach = 50;
  pollfd reader{descriptor, POLLOUT, 0};
  // Only a signal ends a blocking write early, or this wait.
  if ((fcntl(descriptor, F_GETFL) & O_NONBLOCK) != 0 && poll(&reader, 1, -1) > 0) return true;
  for (int tries = 0; tries < kTries; ++tries) {
    if (poll(&reader, 1, kMillisecondsEach) > 0) return true;
  }
  return false;
}

/// Returns zero or an errno.
int write_fully(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(descriptor, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR && errno != EAGAIN) return errno;
    bytes.remove_prefix(std::max<ssize_t>(count, 0));
    if (!bytes.empty() && !reader_takes_more(descriptor)) return EINTR;
  }
  return 0;
}

/// stdout or stderr if that is where `path` leads, as /dev/stdout does; else null.
std::FILE* standard_stream_at(const std::filesystem::path& path) {
  struct stat file {};
  struct stat open {};
  if (stat(path.c_str(), &file) != 0) return nullptr;
  for (std::FILE* stream : {stdout, stderr}) {
    const bool can_write = (fcntl(fileno(stream), F_GETFL) & O_ACCMODE) != O_RDONLY;
    if (can_write && fstat(fileno(stream), &open) == 0 && open.st_dev == file.st_dev &&
        open.st_ino == file.st_ino)
      return stream;
  }
  return nullptr;
}

/// A file beside `target`, which is removed unless it takes the target's place.
class Draft {
 public:
  explicit Draft(std::filesystem::path target)
      : target_(std::move(target)),
        // Machines that share a folder may have the same process id.
        path_(target_.parent_path() / fmt::format(".pumpsim-{:08x}~", std::random_device()())),
        descriptor_(::open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, kNewFileMode)),
        error_(descriptor_ < 0 ? errno : 0) {}
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;
  ~Draft() {
    if (descriptor_ >= 0) ::close(descriptor_);
    if (error_ == 0) unlink(path_.c_str());
  }

  /// Why it could not be made, or zero.
  int error() const { return error_; }

  /// Returns zero or an errno.
  int replace_target(std::string_view content) {
    if (error_ != 0) return error_;
    struct stat old {};
    if (stat(target_.c_str(), &old) == 0) fchmod(descriptor_, old.st_mode & ACCESSPERMS);
    if (const int error = write_fully(descriptor_, content)) return error;
    const bool is_done = ::close(std::exchange(descriptor_, -1)) == 0 &&
                         std::rename(path_.c_str(), target_.c_str()) == 0;
    return is_done ? 0 : errno;
  }

 private:
  std::filesystem::path target_, path_;
  int descriptor_;
  int error_;
};

/// A file may be writable though its folder is not, or be mounted into a container by itself.
bool is_only_writable_in_place(const std::filesystem::path& path, int error) {
  return (error == EACCES || error == EPERM || error == EROFS || error == EBUSY) &&
         access(path.c_str(), W_OK) == 0;
}

}  // namespace

std::filesystem::path written_file(const std::filesystem::path& path) {
  constexpr int kMaxLinks = 40;
  std::error_code ignored;
  if (exists(path, ignored) && !is_regular_file(path, ignored)) return {};
  if (standard_stream_at(path) != nullptr) return {};
  std::filesystem::path file = absolute(path, ignored);
  for (int links = 0; is_symlink(file, ignored); ++links) {
    if (links == kMaxLinks) cannot_write(path.string(), std::strerror(ELOOP));
    // /dev/fd/N stands for a file that is open, which its name may no longer reach.
    struct statfs system {};
    if (statfs(file.parent_path().c_str(), &system) == 0 && system.f_type == PROC_SUPER_MAGIC)
      return {};
    file = file.parent_path() / read_symlink(file, ignored);
  }
  const std::filesystem::path resolved = weakly_canonical(file, ignored);
  return resolved.empty() ? file : resolved;
}

void require_writable(const std::filesystem::path& path) {
  std::error_code error;
  const auto type = status(path, error).type();
  if (type == std::filesystem::file_type::directory || !path.has_filename())
    throw InputError(path.string() + ": is a folder, not a file");
  if (type == std::filesystem::file_type::none) cannot_write(path.string(), error.message());
  if (standard_stream_at(path) != nullptr) return;
  const std::filesystem::path file = written_file(path);
  const int cause = !file.empty()                     ? Draft(file).error()
                    : access(path.c_str(), W_OK) == 0 ? 0
                                                      : errno;
  if (cause != 0 && !is_only_writable_in_place(path, cause))
    cannot_write(path.string(), std::strerror(cause));
}

void write_file(const std::filesystem::path& path, std::string_view content) {
  require_writable(path);
  if (const std::filesystem::path file = written_file(path); !file.empty()) {
    const int error = Draft(file).replace_target(content);
    if (error == 0) return;
    if (!is_only_writable_in_place(path, error)) cannot_write(path.string(), std::strerror(error));
  }
  OutputFile in_place(path);
  in_place.write(content);
  in_place.close();
}

OutputFile::OutputFile(const std::filesystem::path& path) : name_(path.string()) {
  // Opened anew, a redirected standard output would be emptied and then written over.
  std::FILE* stream = standard_stream_at(path);
  is_shared_ = stream != nullptr;
  descriptor_ =
      is_shared_
          ? fcntl(fileno(stream), F_DUPFD_CLOEXEC, 0)
          : ::open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NOCTTY, kNewFileMode);
  if (descriptor_ < 0) cannot_write(name_, std::strerror(errno));
  is_terminal_ = isatty(descriptor_) != 0;
}

OutputFile::OutputFile(std::FILE* stream)
    : name_(stream == stdout ? "standard output" : "standard error"),
      descriptor_(fcntl(fileno(stream), F_DUPFD_CLOEXEC, 0)),
      is_shared_(true) {
  if (descriptor_ < 0) cannot_write(name_, std::strerror(errno));
  is_terminal_ = isatty(descriptor_) != 0;
}

OutputFile::~OutputFile() {
  if (descriptor_ < 0) return;
  if (write_fully(descriptor_, buffer_) != 0) {
    discard();
  } else {
    ::close(descriptor_);
  }
}

void OutputFile::write(std::string_view bytes) {
  if (descriptor_ < 0) return;
  buffer_ += bytes;
  if (is_terminal_ || buffer_.size() >= kBufferBytes) flush();
}

void OutputFile::flush() {
  if (is_shared_ && std::fflush(stdout) != 0 && errno != EINTR)
    cannot_write("standard output", std::strerror(errno));
  if (const int error = write_fully(descriptor_, buffer_)) fail(std::strerror(error));
  buffer_.clear();
}

void OutputFile::close() {
  if (descriptor_ < 0) return;
  flush();
  // NFS may report a failed write only when a descriptor is closed. fail() needs one still open.
  if (const int copy = dup(descriptor_); copy >= 0 && ::close(copy) != 0)
    fail(std::strerror(errno));
  ::close(std::exchange(descriptor_, -1));
}

void OutputFile::fail(std::string_view cause) {
  const std::string kept(cause);
  discard();
  cannot_write(name_, kept);
}

void OutputFile::discard() {
  struct stat file {};
  // Only a regular file can be truncated.
  if (!is_shared_ && ftruncate(descriptor_, 0) == 0 && lstat(name_.c_str(), &file) == 0 &&
      S_ISREG(file.st_mode))
    unlink(name_.c_str());
  ::close(std::exchange(descriptor_, -1));
}

void print_to(std::FILE* stream, std::string_view text) {
  OutputFile file(stream);
  file.write(text);
  file.close();
}

void write_all(const std::vector<std::function<void()>>& writes) {
  std::vector<std::string> failures;
  for (const auto& write : writes) {
    try {
      write();
    } catch (const InputError& error) {
      failures.emplace_back(error.what());
    }
  }
  if (!failures.empty()) throw InputError(fmt::format("{}", fmt::join(failures, "\n")));
}

}  // namespace pumpsim
