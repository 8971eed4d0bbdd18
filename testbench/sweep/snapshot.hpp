#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <vector>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// A file or a folder as it was when a sweep began. It holds names and hashes, not contents.
class Snapshot {
 public:
  /// Leaves out `outputs`. Throws InputError if something cannot be read.
  Snapshot(std::filesystem::path root, const std::vector<std::filesystem::path>& outputs);

  const std::filesystem::path& root() const { return root_; }
  u64 hash() const { return hash_; }
  /// Makes `copy`, which can be written. Throws InputError if the original has changed since.
  void copy_to(const std::filesystem::path& copy) const;

 private:
  struct Entry {
    std::filesystem::path name;  ///< Empty for the root.
    std::filesystem::file_type type;
    u64 hash = 0;  ///< Of a file's contents.
  };

  std::filesystem::path root_;
  std::shared_ptr<const std::vector<Entry>> entries_;  ///< A folder comes before what it holds.
  u64 hash_ = 0;
};

/// A new folder under $TMPDIR, which goes away with this object. One that a killed process left is
/// removed when a later one is made.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
  int lock_ = -1;
};

/// Whether `path`, which need not exist, is `folder` or lies under it.
bool is_within(const std::filesystem::path& path, const std::filesystem::path& folder);

}  // namespace pumpsim
