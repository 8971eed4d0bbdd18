#include "pumpsim/tlm/host/linux/paths.hpp"

#include <cerrno>

namespace pumpsim::linux_host {
namespace {

using namespace open_flag;

/// What the process is told that the host folder is called, so that it can use what getcwd says.
constexpr std::string_view kHostFolder = "/host-dir";

/// Modes of HostQuery::Kind::open.
constexpr u64 kToRead = 0, kToUpdate = 2, kToReplace = 6;

std::optional<OpenFile::Kind> device_at(std::string_view path) {
  using enum OpenFile::Kind;
  static const std::map<std::string_view, OpenFile::Kind> kDevices = {
      {"/dev/null", null},      {"/dev/zero", zero},   {"/dev/random", random},
      {"/dev/urandom", random}, {"/dev/stdin", input}, {"/dev/stdout", output},
      {"/dev/stderr", errors}};
  const auto found = kDevices.find(path);
  return found != kDevices.end() ? std::optional(found->second) : std::nullopt;
}

/// glibc looks for these by itself, and does without them.
bool is_optional_system_file(std::string_view path) {
  constexpr std::array kPrefixes = {"/etc/localtime",
                                    "/usr/share/zoneinfo/",
                                    "/usr/lib/locale/",
                                    "/usr/share/locale/",
                                    "/sys/devices/system/cpu",
                                    "/proc/stat",
                                    "/proc/sys/vm/overcommit_memory"};
  return std::ranges::any_of(kPrefixes, [&](const char* start) { return path.starts_with(start); });
}

}  // namespace

u32 flags_from_newlib(u32 flags) {
  constexpr u32 kBsdAppend = 8, kBsdCreate = 0x200, kBsdTruncate = 0x400, kBsdExclusive = 0x800;
  if ((flags & kCreate) != 0) return flags;
  const auto as = [&](u32 bsd, u32 flag) { return (flags & bsd) != 0 ? flag : 0; };
  return (flags & kAccess) | as(kBsdAppend, kAppend) | as(kBsdCreate, kCreate) |
         as(kBsdTruncate, kTruncate) | as(kBsdExclusive, kExclusive);
}

std::string Paths::resolve(const Path& path) {
  const std::string& text = path.text;
  if (text.empty() || is_optional_system_file(text)) throw Failure{ENOENT};
  if ((text + '/').starts_with(std::string(kHostFolder) + '/'))
    return within_folder(".", "." + text.substr(kHostFolder.size()));
  if (text.starts_with('/')) return text;
  if (path.folder == kHere) return within_folder(working_folder_, text);
  const OpenFile& folder = files_.at(path.folder);
  if (folder.kind != OpenFile::Kind::folder) throw Failure{ENOTDIR};
  return within_folder(folder.path, text);
}

std::pair<OpenFile, u64> Paths::find(const Path& path) {
  if (const auto device = device_at(path.text)) return {{*device}, 0};
  std::string name = resolve(path);
  const HostReply status = call_.ask(HostQuery::Kind::status, 0, 0, name);
  const bool is_folder = status.data.starts_with(HostQuery::kFolder);
  if (!is_folder && path.text.ends_with('/')) throw Failure{ENOTDIR};
  return {{is_folder ? OpenFile::Kind::folder : OpenFile::Kind::file, 0, std::move(name)},
          static_cast<u64>(status.value)};
}

u64 Paths::open(const Path& path, u32 flags) {
  files_.free_descriptor();
  const bool writes = (flags & kAccess) != kReadOnly;
  OpenFile file;
  bool is_new = false;
  try {
    file = find(path).first;
  } catch (const Failure& failure) {
    if (failure.error != ENOENT || (flags & kCreate) == 0) throw;
    file = {OpenFile::Kind::file, 0, resolve(path)};
    is_new = true;
  }
  if ((flags & kUnnamed) != 0) call_.refuse("O_TMPFILE", EOPNOTSUPP, "EOPNOTSUPP");
  if (!is_new && (flags & kCreate) != 0 && (flags & kExclusive) != 0) throw Failure{EEXIST};
  if (file.kind == OpenFile::Kind::folder ? writes : (flags & kFolder) != 0)
    throw Failure{file.kind == OpenFile::Kind::folder ? EISDIR : ENOTDIR};
  if (file.kind == OpenFile::Kind::file) {
    const u64 mode = is_new || (flags & kTruncate) != 0 ? kToReplace : writes ? kToUpdate : kToRead;
    file.handle = call_.ask(HostQuery::Kind::open, 0, mode, file.path).value;
  }
  file.flags = flags;
  return files_.add(std::move(file));
}

u64 Paths::stat(const Path& path, GuestPointer result, bool may_be_empty) {
  const bool is_descriptor = may_be_empty && path.text.empty();
  if (is_descriptor && path.folder != kHere) {
    call_.write(result, files_.status(call_, path.folder));
  } else {
    const auto [file, length] = find(is_descriptor ? Path{kHere, "."} : path);
    call_.write(result, status_bytes(file, length));
  }
  return 0;
}

u64 Paths::access(const Path& path) {
  find(path);
  return 0;
}

u64 Paths::remove(const Path& path, bool is_folder) {
  const auto kind = is_folder ? HostQuery::Kind::remove_folder : HostQuery::Kind::remove;
  return call_.ask(kind, 0, 0, resolve(path)).value;
}

u64 Paths::make_folder(const Path& path) {
  return call_.ask(HostQuery::Kind::make_folder, 0, 0, resolve(path)).value;
}

u64 Paths::give_new_name(HostQuery::Kind how, const Path& from, const Path& to) {
  const std::string old_name = resolve(from);
  return call_.ask(how, 0, old_name.size(), old_name + resolve(to)).value;
}

u64 Paths::truncate(const Path& path, u64 length) {
  const u64 handle = call_.ask(HostQuery::Kind::open, 0, kToUpdate, resolve(path)).value;
  const i64 result = call_.environment().ask({HostQuery::Kind::truncate, handle, length, {}}).value;
  call_.ask(HostQuery::Kind::close, handle);
  return result;
}

u64 Paths::change_folder(const Path& path) {
  // The way back out of a folder that the process went into.
  if (path.text == ".." && working_folder_ != ".") {
    const size_t slash = working_folder_.rfind('/');
    working_folder_ = slash == std::string::npos ? "." : working_folder_.substr(0, slash);
    return 0;
  }
  const OpenFile folder = find(path).first;
  if (folder.kind != OpenFile::Kind::folder) throw Failure{ENOTDIR};
  working_folder_ = folder.path;
  return 0;
}

u64 Paths::getcwd() {
  const std::string name = within_folder(kHostFolder, working_folder_) + '\0';
  if (name.size() > call_[1]) throw Failure{ERANGE};
  call_.write(call_.pointer(0), name);
  return name.size();
}

u64 Paths::readlink(const Path& path, std::string_view program_name) {
  // No other path that may be used is a link.
  if (path.text != "/proc/self/exe") {
    find(path);
    throw Failure{EINVAL};
  }
  if (call_.integer(3) <= 0) throw Failure{EINVAL};
  const std::string target = within_folder(kHostFolder, program_name).substr(0, call_.integer(3));
  call_.write(call_.pointer(2).for_bytes_from(Origin::files), target);
  return target.size();
}

}  // namespace pumpsim::linux_host
