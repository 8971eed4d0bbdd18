#include "pumpsim/tlm/host/host_folder.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cstring>

#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

constexpr int kFolderFlags = O_PATH | O_DIRECTORY | O_CLOEXEC;

/// O_NOFOLLOW reports a link as ELOOP; to the guest it is simply refused.
int last_error() { return errno == ELOOP ? EACCES : errno; }
i64 or_minus_errno(i64 result) { return result < 0 ? -last_error() : result; }

}  // namespace

HostFolder::Descriptor::~Descriptor() {
  if (number_ >= 0) ::close(number_);
}

HostFolder::HostFolder(const std::filesystem::path& root)
    : root_name_(root), root_(::open(root.c_str(), kFolderFlags)) {
  if (root_.get() < 0) {
    throw InputError(
        fmt::format("{}: cannot use as the host folder: {}", root.string(), std::strerror(errno)));
  }
}

HostReply HostFolder::ask(const HostQuery& query) {
  switch (query.kind) {
    case HostQuery::Kind::open: return {open(query.data, query.number), {}};
    case HostQuery::Kind::remove: return {remove(query.data, 0), {}};
    case HostQuery::Kind::remove_folder: return {remove(query.data, AT_REMOVEDIR), {}};
    case HostQuery::Kind::make_folder: return {make_folder(query.data), {}};
    case HostQuery::Kind::status: return status(query.data);
    case HostQuery::Kind::list: return list(query.data);
    case HostQuery::Kind::rename:
    case HostQuery::Kind::link: return {give_new_name(query), {}};
    default: return use_open_file(query);
  }
}

HostFolder::Place HostFolder::resolve(std::string_view path) const {
  const auto failure = [](int error) { return Place{Descriptor(-1), {}, error}; };
  if (path.starts_with('/') || path.find('\0') != std::string_view::npos) return failure(EACCES);
  Place place{Descriptor(-1), ".", 0};
  for (const std::filesystem::path& part : std::filesystem::path(path)) {
    if (part == "..") return failure(EACCES);
    const int parent = place.folder.get() < 0 ? root_.get() : place.folder.get();
    const int folder = ::openat(parent, place.name.c_str(), kFolderFlags | O_NOFOLLOW);
    if (folder < 0) return failure(last_error());
    place = {Descriptor(folder), part.string(), 0};
  }
  return path.empty() ? failure(ENOENT) : std::move(place);
}

i64 HostFolder::open(std::string_view path, u64 mode) {
  // fopen's r, r+, w, w+, a and a+.
  constexpr std::array kModeFlags = {O_RDONLY,
                                     O_RDWR,
                                     O_WRONLY | O_CREAT | O_TRUNC,
                                     O_RDWR | O_CREAT | O_TRUNC,
                                     O_WRONLY | O_CREAT | O_APPEND,
                                     O_RDWR | O_CREAT | O_APPEND};
  const Place place = resolve(path);
  if (place.error != 0) return -place.error;
  // O_NONBLOCK, or opening a FIFO would hang before it can be refused.
  const int flags = kModeFlags.at(mode / 2) | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC;
  Descriptor file(::openat(place.folder.get(), place.name.c_str(), flags, 0666));
  struct stat status {};
  if (file.get() < 0 || ::fstat(file.get(), &status) != 0) return -last_error();
  if (!S_ISREG(status.st_mode)) return S_ISDIR(status.st_mode) ? -EISDIR : -EACCES;
  files_.emplace(next_handle_, OpenFile{std::move(file), root_name_ / path});
  return static_cast<i64>(next_handle_++);
}

i64 HostFolder::remove(std::string_view path, int flags) const {
  const Place place = resolve(path);
  if (place.error != 0) return -place.error;
  return or_minus_errno(::unlinkat(place.folder.get(), place.name.c_str(), flags));
}

i64 HostFolder::make_folder(std::string_view path) const {
  const Place place = resolve(path);
  if (place.error != 0) return -place.error;
  return or_minus_errno(::mkdirat(place.folder.get(), place.name.c_str(), 0777));
}

HostReply HostFolder::status(std::string_view path) const {
  const Place place = resolve(path);
  if (place.error != 0) return {-place.error, {}};
  struct stat found {};
  if (::fstatat(place.folder.get(), place.name.c_str(), &found, AT_SYMLINK_NOFOLLOW) != 0)
    return {-last_error(), {}};
  if (S_ISDIR(found.st_mode)) return {0, {HostQuery::kFolder}};
  return S_ISREG(found.st_mode) ? HostReply{found.st_size, {HostQuery::kFile}}
                                : HostReply{-EACCES, {}};
}

// Sorted, since the host's own order differs from one copy of a folder to the next.
HostReply HostFolder::list(std::string_view path) const {
  const Place place = resolve(path);
  if (place.error != 0) return {-place.error, {}};
  const int opened = ::openat(place.folder.get(), place.name.c_str(),
                              O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
  if (opened < 0) return {-last_error(), {}};
  const std::unique_ptr<DIR, int (*)(DIR*)> folder(::fdopendir(opened), ::closedir);
  if (!folder) {
    ::close(opened);
    return {-EIO, {}};
  }
  std::map<std::string, char> kinds;
  while (const dirent* entry = ::readdir(folder.get())) {
    struct stat found {};
    ::fstatat(opened, entry->d_name, &found, AT_SYMLINK_NOFOLLOW);
    kinds[entry->d_name] = S_ISDIR(found.st_mode) ? HostQuery::kFolder : HostQuery::kFile;
  }
  HostReply reply;
  for (const auto& [name, kind] : kinds) reply.data += kind + name + '\0';
  return reply;
}

i64 HostFolder::give_new_name(const HostQuery& query) const {
  const Place from = resolve(query.data.substr(0, query.number));
  const Place to = resolve(query.data.substr(query.number));
  if (from.error != 0) return -from.error;
  if (to.error != 0) return -to.error;
  return or_minus_errno(
      query.kind == HostQuery::Kind::link
          ? ::linkat(from.folder.get(), from.name.c_str(), to.folder.get(), to.name.c_str(), 0)
          : ::renameat(from.folder.get(), from.name.c_str(), to.folder.get(), to.name.c_str()));
}

// Few programs check their writes, so a full disk would otherwise pass for a good run.
i64 HostFolder::write(const OpenFile& file, std::string_view bytes) {
  size_t done = 0;
  do {
    const ssize_t count = ::write(file.descriptor.get(), bytes.data() + done, bytes.size() - done);
    if (count < 0 && (errno == ENOSPC || errno == EDQUOT || errno == EFBIG || errno == EIO))
      throw InputError(fmt::format("{}: cannot write: {}", file.name, std::strerror(errno)));
    if (count < 0) return -last_error();
    done += count;
  } while (done < bytes.size());
  return static_cast<i64>(done);
}

HostReply HostFolder::use_open_file(const HostQuery& query) {
  const auto found = files_.find(query.handle);
  if (found == files_.end()) return {-EBADF, {}};
  const int file = found->second.descriptor.get();
  HostReply reply;
  switch (query.kind) {
    case HostQuery::Kind::close: files_.erase(found); break;
    case HostQuery::Kind::read:
      reply.data.resize(query.number);
      reply.value = or_minus_errno(::read(file, reply.data.data(), reply.data.size()));
      reply.data.resize(std::max<i64>(reply.value, 0));
      break;
    case HostQuery::Kind::write: reply.value = write(found->second, query.data); break;
    case HostQuery::Kind::seek:
      if (::lseek(file, static_cast<off_t>(query.number), SEEK_SET) < 0)
        reply.value = -last_error();
      break;
    case HostQuery::Kind::truncate:
      reply.value = or_minus_errno(::ftruncate(file, static_cast<off_t>(query.number)));
      break;
    case HostQuery::Kind::length: {
      struct stat status {};
      reply.value = ::fstat(file, &status) == 0 ? status.st_size : -last_error();
      break;
    }
    default: reply.value = -EINVAL;
  }
  return reply;
}

}  // namespace pumpsim
