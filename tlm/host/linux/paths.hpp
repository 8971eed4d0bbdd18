#pragma once

#include "pumpsim/tlm/host/linux/files.hpp"

namespace pumpsim::linux_host {

/// The working folder, and the calls that take a path.
class Paths {
 public:
  /// The descriptor that stands for the working folder.
  static constexpr i32 kHere = -100;

  /// A path as a call gives it: a relative one counts from the folder with that descriptor.
  struct Path {
    i32 folder;
    std::string text;
  };
  /// The call's arguments `index` and `index + 1`.
  static Path at(const Call& call, unsigned index) {
    return {call.integer(index), call.read_path(index + 1)};
  }
  static Path here(const Call& call, unsigned index) { return {kHere, call.read_path(index)}; }

  Paths(const Call& call, Files& files, std::string& working_folder)
      : call_(call), files_(files), working_folder_(working_folder) {}

  u64 open(const Path& path, u32 flags);
  u64 stat(const Path& path, GuestPointer result, bool may_be_empty = false);
  u64 access(const Path& path);
  u64 remove(const Path& path, bool is_folder);
  u64 make_folder(const Path& path);
  /// `how` is rename or link.
  u64 give_new_name(HostQuery::Kind how, const Path& from, const Path& to);
  u64 truncate(const Path& path, u64 length);
  u64 change_folder(const Path& path);
  u64 getcwd();
  u64 readlink(const Path& path, std::string_view program_name);

 private:
  /// The same as a path for the Environment, which is what refuses those that lead outside.
  std::string resolve(const Path& path);
  /// What is at the path, and its length.
  std::pair<OpenFile, u64> find(const Path& path);

  const Call& call_;
  Files& files_;
  std::string& working_folder_;
};

/// The flags of pk's `open`, which newlib numbers as BSD does and its older forks as Linux does.
u32 flags_from_newlib(u32 flags);

}  // namespace pumpsim::linux_host
