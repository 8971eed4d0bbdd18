#include "pumpsim/testbench/sweep/snapshot.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstring>
#include <fstream>

#include "pumpsim/testbench/campaign/hashes.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/output_file.hpp"

namespace pumpsim {
namespace {

namespace fs = std::filesystem;

constexpr size_t kMaxSnapshotEntries = 100'000;
constexpr u64 kMaxSnapshotBytes = u64{16} << 30;
constexpr std::string_view kScratchPrefix = "pumpsim-sweep-";

[[noreturn]] void cannot(std::string_view verb, const fs::path& path, std::string_view cause) {
  throw InputError(fmt::format("{}: cannot {}: {}", path.string(), verb, cause));
}

fs::path joined(const fs::path& root, const fs::path& name) {
  return name.empty() ? root : root / name;
}

/// A piece at a time, since a benchmark's input may be larger than the host's memory.
u64 hash_and_copy(const fs::path& file, OutputFile* copy) {
  std::ifstream in(file, std::ios::binary);
  if (!in) cannot("open", file, std::strerror(errno));
  std::string piece(1 << 16, '\0');
  u64 hash = 0;
  while (in.read(piece.data(), std::ssize(piece)), in.gcount() > 0) {
    const std::string_view bytes(piece.data(), in.gcount());
    hash = stable_hash(bytes, hash);
    if (copy != nullptr) copy->write(bytes);
  }
  if (in.bad()) cannot("read", file, std::strerror(errno));
  return hash;
}

fs::path real_path(const fs::path& path) {
  std::error_code ignored;
  return (weakly_canonical(absolute(path, ignored), ignored) / "").parent_path();
}

/// The lock lasts as long as the process. -1 if another holds it, or the folder is not the user's.
int lock_own_folder(const fs::path& folder) {
  const int descriptor = ::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
  if (descriptor < 0) return -1;
  struct stat status {};
  if (::fstat(descriptor, &status) == 0 && status.st_uid == ::geteuid() &&
      ::flock(descriptor, LOCK_EX | LOCK_NB) == 0)
    return descriptor;
  ::close(descriptor);
  return -1;
}

/// A scratch folder is locked before its mark is made. A node's lock may not show on another node,
/// so the mark names the node.
std::string scratch_mark() {
  std::array<char, 256> node{};
  ::gethostname(node.data(), node.size() - 1);
  return fmt::format("made-on-{}", node.data());
}

void remove_abandoned_scratch(const fs::path& parent) {
  std::error_code error, ignored;
  for (fs::directory_iterator next(parent, error), end; next != end; next.increment(error)) {
    const fs::path& folder = next->path();
    if (!folder.filename().string().starts_with(kScratchPrefix) ||
        !exists(folder / scratch_mark(), ignored))
      continue;
    if (const int lock = lock_own_folder(folder); lock >= 0) {
      remove_all(folder, ignored);
      ::close(lock);
    }
  }
}

}  // namespace

bool is_within(const fs::path& path, const fs::path& folder) {
  const fs::path inner = real_path(path), outer = real_path(folder);
  return std::mismatch(outer.begin(), outer.end(), inner.begin(), inner.end()).first == outer.end();
}

Snapshot::Snapshot(fs::path root, const std::vector<fs::path>& outputs) : root_(std::move(root)) {
  const fs::path real_root = real_path(root_);
  std::vector<fs::path> left_out;
  left_out.reserve(outputs.size());
  for (const fs::path& output : outputs)
    left_out.push_back(real_path(output).lexically_relative(real_root));
  if (std::ranges::count(left_out, ".") != 0)
    throw InputError(root_.string() + ": the sweep would write there; give it another output");

  std::vector<Entry> entries;
  try {
    entries.push_back({{}, status(root_).type()});
    u64 bytes = 0;
    // A folder's entries are appended as it is reached.
    for (size_t i = 0; i < entries.size(); ++i) {
      const fs::path folder = entries[i].name;
      if (entries[i].type == fs::file_type::regular) bytes += file_size(joined(root_, folder));
      if (entries.size() > kMaxSnapshotEntries || bytes > kMaxSnapshotBytes) {
        throw InputError(
            fmt::format("{}: is too large to copy for each run: over {} files or {} GiB",
                        root_.string(), kMaxSnapshotEntries, kMaxSnapshotBytes >> 30));
      }
      if (entries[i].type != fs::file_type::directory) continue;
      for (const fs::directory_entry& found : fs::directory_iterator(joined(root_, folder))) {
        const fs::path name = folder / found.path().filename();
        if (std::ranges::count(left_out, name) == 0)
          entries.push_back({name, found.symlink_status().type()});
      }
    }
  } catch (const fs::filesystem_error& error) {
    cannot("read", error.path1(), error.code().message());
  }
  std::ranges::sort(entries, {}, &Entry::name);
  for (Entry& entry : entries) {
    if (entry.type == fs::file_type::regular)
      entry.hash = hash_and_copy(joined(root_, entry.name), nullptr);
    hash_ = stable_hash(
        fmt::format("{} {} {}", static_cast<int>(entry.type), entry.hash, entry.name.string()),
        hash_);
  }
  entries_ = std::make_shared<const std::vector<Entry>>(std::move(entries));
}

void Snapshot::copy_to(const fs::path& copy) const {
  for (const Entry& entry : *entries_) {
    const fs::path from = joined(root_, entry.name), to = joined(copy, entry.name);
    std::error_code error;
    if (entry.type == fs::file_type::regular) {
      OutputFile file(to);
      if (hash_and_copy(from, &file) != entry.hash)
        throw InputError(from.string() + ": has changed since the sweep began");
      file.close();
    } else if (entry.type == fs::file_type::directory) {
      create_directory(to, error);
    } else if (entry.type == fs::file_type::symlink) {
      copy_symlink(from, to, error);
    } else if (::mkfifo(to.c_str(), S_IRUSR) != 0) {  // A program is refused all others alike.
      error.assign(errno, std::generic_category());
    }
    if (error) cannot("copy it to " + to.string(), from, error.message());
  }
}

ScratchFolder::ScratchFolder() {
  const char* variable = std::getenv("TMPDIR");
  const fs::path parent = variable != nullptr && *variable != '\0' ? variable : "/tmp";
  remove_abandoned_scratch(parent);
  std::string name = parent / fmt::format("{}XXXXXX", kScratchPrefix);
  if (::mkdtemp(name.data()) == nullptr)
    cannot("make a folder for a program's files (set TMPDIR)", parent, std::strerror(errno));
  path_ = name;
  lock_ = lock_own_folder(path_);
  std::error_code ignored;
  if (lock_ >= 0) create_directory(path_ / scratch_mark(), ignored);
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  remove_all(path_, ignored);
  if (lock_ >= 0) ::close(lock_);
}

}  // namespace pumpsim
