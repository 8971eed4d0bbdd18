#pragma once

#include <map>

#include "pumpsim/tlm/base/random.hpp"
#include "pumpsim/tlm/host/linux/call.hpp"

namespace pumpsim::linux_host {

/// What a descriptor stands for.
struct OpenFile {
  enum class Kind : u8 { input, output, errors, null, zero, random, file, folder };
  Kind kind = Kind::null;
  u32 flags = 0;       ///< Those of open.
  std::string path{};  ///< Within the host folder.
  u64 handle = 0;      ///< The Environment's, for a file.
  u64 position = 0;
  std::string listing{};  ///< Of a folder, which `position` is then a place in.
};

/// The flags of open, as RISC-V Linux numbers them.
namespace open_flag {
inline constexpr u32 kAccess = 3, kReadOnly = 0, kWriteOnly = 1, kReadWrite = 2, kCreate = 0x40,
                     kExclusive = 0x80, kTruncate = 0x200, kAppend = 0x400, kNoWait = 0x800,
                     kFolder = 0x10000, kCloseOnExec = 0x80000, kUnnamed = 0x400000;
}  // namespace open_flag

/// A relative path from `folder`, in its one spelling. The host folder itself is ".".
std::string within_folder(std::string_view folder, std::string_view path);

/// A `struct stat`. Nothing in it comes from the host but the size, so that runs repeat.
std::string status_bytes(const OpenFile& file, u64 size);

/// The descriptors of the process, and the calls that take one.
class Files {
 public:
  static constexpr u64 kMaxDescriptors = 256;

  Files();

  /// Fails with EBADF.
  OpenFile& at(i32 descriptor);
  /// The lowest that is unused. Fails with EMFILE.
  u64 free_descriptor(u64 from = 0) const;
  u64 add(OpenFile file);
  std::string random_bytes(u64 count);

  u64 read(const Call& call);
  u64 write(const Call& call);
  u64 readv(const Call& call);
  u64 writev(const Call& call);
  u64 pread(const Call& call);
  u64 pwrite(const Call& call);
  u64 lseek(const Call& call);
  u64 close(const Call& call);
  u64 dup(const Call& call);
  u64 dup3(const Call& call);
  u64 fcntl(const Call& call);
  u64 fstat(const Call& call);
  u64 ftruncate(const Call& call);
  u64 getdents(const Call& call);
  std::string status(const Call& call, i32 descriptor);
  /// Fills a mapping with the file's contents, as the arguments of mmap ask.
  Range map(const Call& call, AddressSpace& space);

 private:
  struct Descriptor {
    u64 file;
    bool closes_on_exec = false;
  };
  struct Buffer {
    GuestPointer start;
    u64 size;
  };

  static std::vector<Buffer> buffers_of_vector(const Call& call);
  /// The file of the call's first argument, at the position of its fourth.
  OpenFile at_offset(const Call& call);
  std::string take_bytes(const Call& call, OpenFile& file, u64 count);
  u64 scatter(const Call& call, OpenFile& file, const std::vector<Buffer>& buffers);
  static u64 gather(const Call& call, OpenFile& file, const std::vector<Buffer>& buffers);
  void release(const Call& call, i32 descriptor);
  u64 duplicate(i32 descriptor, u64 copy, bool closes_on_exec);

  std::map<i64, Descriptor> descriptors_;
  std::map<u64, OpenFile> files_;  ///< Copies of a descriptor share one.
  u64 next_file_ = 0;
  Random random_;
};

}  // namespace pumpsim::linux_host
