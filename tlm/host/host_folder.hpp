#pragma once

#include <filesystem>
#include <map>
#include <utility>

#include "pumpsim/tlm/host/environment.hpp"

namespace pumpsim {

/// The regular files under one folder, as a guest may use them. A path is walked one name at a time
/// from the folder's own descriptor, and may not be absolute or have ".." or a symbolic link in it,
/// so there is no moment between a check and a use in which to swap something.
class HostFolder {
 public:
  /// Throws InputError if `root` is not a folder.
  explicit HostFolder(const std::filesystem::path& root);

  /// Answers the queries about files. Throws InputError if the host has no room for a write.
  HostReply ask(const HostQuery& query);

 private:
  class Descriptor {
   public:
    explicit Descriptor(int number) : number_(number) {}
    Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
    Descriptor& operator=(Descriptor&& other) noexcept {
      std::swap(number_, other.number_);
      return *this;
    }
    ~Descriptor();
    int get() const { return number_; }

   private:
    int number_;
  };

  /// A name in an open folder, or else why the path does not lead to one.
  struct Place {
    Descriptor folder{-1};
    std::string name;
    int error = 0;
  };

  struct OpenFile {
    Descriptor descriptor;
    std::string name;  ///< For messages.
  };

  static i64 write(const OpenFile& file, std::string_view bytes);
  Place resolve(std::string_view path) const;
  i64 open(std::string_view path, u64 mode);
  i64 remove(std::string_view path, int flags) const;
  i64 make_folder(std::string_view path) const;
  HostReply status(std::string_view path) const;
  HostReply list(std::string_view path) const;
  i64 give_new_name(const HostQuery& query) const;
  HostReply use_open_file(const HostQuery& query);

  std::filesystem::path root_name_;
  Descriptor root_;
  std::map<u64, OpenFile> files_;
  u64 next_handle_ = 0;
};

}  // namespace pumpsim
