#include "pumpsim/tlm/host/linux/files.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <filesystem>
#include <limits>

namespace pumpsim::linux_host {
namespace {

using Kind = OpenFile::Kind;
using Query = HostQuery::Kind;
using namespace open_flag;

/// The monitor keeps an event for each byte that a call writes.
constexpr u64 kMaxWriteBytes = 32 << 20;
constexpr u64 kMaxOffset = std::numeric_limits<i64>::max();

bool is_console(Kind kind) { return kind <= Kind::errors; }

u64 inode_of(std::string_view path) {
  u64 hash = 1;
  for (const char letter : path) hash = Random::mix(hash + static_cast<u8>(letter));
  return hash >> 33 | 1;
}

u64 length_of(const Call& call, const OpenFile& file) {
  return file.kind == Kind::file ? call.ask(Query::length, file.handle).value : 0;
}

}  // namespace

std::string status_bytes(const OpenFile& file, u64 size) {
  // A C library flushes each line to a pseudo-terminal, so a fail-stop loses no finished line.
  constexpr u64 kPseudoTerminal = 136 << 8, kMemoryDevice = 1 << 8, kOneLink = u64{1} << 32;
  const bool is_device = file.kind < Kind::file;
  const u64 mode = is_device ? 0020666 : file.kind == Kind::file ? 0100644 : 0040755;
  const u64 device = is_console(file.kind) ? kPseudoTerminal : is_device ? kMemoryDevice : 0;
  const u64 inode = is_device ? 2 + 2 * static_cast<u64>(file.kind) : inode_of(file.path);
  return words({1, inode, mode | kOneLink, 0, device, 0, size, LinuxProcess::kPageBytes,
                (size + 511) / 512, 0, 0, 0, 0, 0, 0, 0});
}

Files::Files() {
  add({Kind::input, kReadOnly});
  add({Kind::output, kWriteOnly});
  add({Kind::errors, kWriteOnly});
}

OpenFile& Files::at(i32 descriptor) {
  const auto found = descriptors_.find(descriptor);
  if (found == descriptors_.end()) throw Failure{EBADF};
  return files_.at(found->second.file);
}

u64 Files::free_descriptor(u64 from) const {
  while (descriptors_.contains(static_cast<i64>(from))) ++from;
  if (from >= kMaxDescriptors) throw Failure{EMFILE};
  return from;
}

u64 Files::add(OpenFile file) {
  const u64 descriptor = free_descriptor();
  descriptors_[static_cast<i64>(descriptor)] = {next_file_, (file.flags & kCloseOnExec) != 0};
  file.flags &= kAccess | kAppend | kNoWait | kFolder;
  files_[next_file_++] = std::move(file);
  return descriptor;
}

std::string Files::random_bytes(u64 count) {
  std::string bytes;
  while (bytes.size() < count) bytes += words({random_.next()});
  return bytes.substr(0, count);
}

std::string Files::take_bytes(const Call& call, OpenFile& file, u64 count) {
  switch (file.kind) {
    case Kind::input: return call.ask(Query::console_fill, 0, count).data.substr(0, count);
    case Kind::zero: return std::string(count, '\0');
    case Kind::random: return random_bytes(count);
    case Kind::folder: throw Failure{EISDIR};
    case Kind::file: {
      call.ask(Query::seek, file.handle, file.position);
      std::string bytes = call.ask(Query::read, file.handle, count).data.substr(0, count);
      file.position += bytes.size();
      return bytes;
    }
    default: return {};
  }
}

u64 Files::scatter(const Call& call, OpenFile& file, const std::vector<Buffer>& buffers) {
  if ((file.flags & kAccess) == kWriteOnly) throw Failure{EBADF};
  u64 total = 0;
  for (const Buffer& buffer : buffers) {
    for (u64 done = 0; done < buffer.size;) {
      // A buffer may be shorter than the count, as long as the input is too.
      const u64 room = call.room_to_write(buffer.start + done);
      const u64 wanted = std::min({buffer.size - done, kMaxHostTransfer, room});
      if (room == 0) return total != 0 ? total : throw Failure{EFAULT};
      const std::string bytes = take_bytes(call, file, wanted);
      call.write(buffer.start.for_bytes_from(Origin::files) + done, bytes);
      done += bytes.size();
      total += bytes.size();
      if (bytes.size() < wanted) return total;
    }
  }
  return total;
}

// Nothing goes out until every byte has been allowed.
u64 Files::gather(const Call& call, OpenFile& file, const std::vector<Buffer>& buffers) {
  if ((file.flags & kAccess) == kReadOnly) throw Failure{EBADF};
  std::string bytes;
  for (const Buffer& buffer : buffers) {
    call.require(AddressSpace::Use::read, buffer.start, buffer.size);
    const u64 count = std::min(buffer.size, kMaxWriteBytes - bytes.size());
    bytes += call.read(buffer.start, count);
    if (count == buffer.size) continue;
    call.remarks().caveat(fmt::format(
        "a write was cut short at {} MiB, and a program that did not write the rest has lost it",
        kMaxWriteBytes >> 20));
  }
  if (file.kind == Kind::output) call.environment().print(bytes);
  if (file.kind == Kind::errors) call.ask(Query::console_error, 0, 0, bytes);
  if (file.kind != Kind::file) return bytes.size();
  if ((file.flags & kAppend) != 0) file.position = length_of(call, file);
  call.ask(Query::seek, file.handle, file.position);
  const u64 written = call.ask(Query::write, file.handle, 0, bytes).value;
  file.position += written;
  return written;
}

std::vector<Files::Buffer> Files::buffers_of_vector(const Call& call) {
  constexpr u64 kMaxBuffers = 1024;
  if (call[2] > kMaxBuffers) throw Failure{EINVAL};
  std::vector<Buffer> buffers;
  for (u64 i = 0; i < call[2]; ++i) {
    const GuestPointer entry = call.pointer(1) + 16 * i;
    buffers.push_back({{call.read_word(entry), entry.address}, call.read_word(entry + 8)});
  }
  return buffers;
}

OpenFile Files::at_offset(const Call& call) {
  OpenFile file = at(call.integer(0));
  if (is_console(file.kind)) throw Failure{ESPIPE};
  if (call[3] > kMaxOffset) throw Failure{EINVAL};
  file.position = call[3];
  return file;
}

u64 Files::read(const Call& call) {
  return scatter(call, at(call.integer(0)), {{call.pointer(1), call[2]}});
}

u64 Files::write(const Call& call) {
  return gather(call, at(call.integer(0)), {{call.pointer(1), call[2]}});
}

u64 Files::readv(const Call& call) {
  return scatter(call, at(call.integer(0)), buffers_of_vector(call));
}

u64 Files::writev(const Call& call) {
  return gather(call, at(call.integer(0)), buffers_of_vector(call));
}

u64 Files::pread(const Call& call) {
  OpenFile file = at_offset(call);
  return scatter(call, file, {{call.pointer(1), call[2]}});
}

u64 Files::pwrite(const Call& call) {
  OpenFile file = at_offset(call);
  return gather(call, file, {{call.pointer(1), call[2]}});
}

u64 Files::lseek(const Call& call) {
  enum : u8 { kFromStart, kFromHere, kFromEnd };
  OpenFile& file = at(call.integer(0));
  const i32 whence = call.integer(2);
  if (whence < kFromStart || whence > kFromEnd) throw Failure{EINVAL};
  if (file.kind == Kind::input) return call.ask(Query::console_seek, whence, call[1]).value;
  if (is_console(file.kind)) throw Failure{ESPIPE};
  if (file.kind < Kind::file) return 0;
  const u64 position = call[1] + (whence == kFromHere  ? file.position
                                  : whence == kFromEnd ? length_of(call, file)
                                                       : 0);
  if (position > kMaxOffset) throw Failure{EINVAL};
  return file.position = position;
}

void Files::release(const Call& call, i32 descriptor) {
  const OpenFile file = at(descriptor);
  const u64 number = descriptors_.extract(descriptor).mapped().file;
  if (std::ranges::any_of(descriptors_, [&](auto& other) { return other.second.file == number; }))
    return;
  files_.erase(number);
  if (file.kind == Kind::file) call.ask(Query::close, file.handle);
}

u64 Files::close(const Call& call) {
  release(call, call.integer(0));
  return 0;
}

u64 Files::duplicate(i32 descriptor, u64 copy, bool closes_on_exec) {
  at(descriptor);
  descriptors_[static_cast<i64>(copy)] = {descriptors_.at(descriptor).file, closes_on_exec};
  return copy;
}

u64 Files::dup(const Call& call) { return duplicate(call.integer(0), free_descriptor(), false); }

u64 Files::dup3(const Call& call) {
  const i32 copy = call.integer(1);
  at(call.integer(0));
  if (copy == call.integer(0)) throw Failure{EINVAL};
  if (static_cast<u64>(copy) >= kMaxDescriptors) throw Failure{EBADF};
  if (descriptors_.contains(copy)) release(call, copy);
  return duplicate(call.integer(0), copy, (call[2] & kCloseOnExec) != 0);
}

u64 Files::fcntl(const Call& call) {
  constexpr i32 kDuplicate = 0, kGetDescriptorFlags = 1, kSetDescriptorFlags = 2, kGetFlags = 3,
                kSetFlags = 4, kSetLock = 6, kWaitForLock = 7, kDuplicateClosingOnExec = 1030;
  constexpr u32 kChangeable = kAppend | kNoWait;
  const i32 descriptor = call.integer(0);
  const i32 command = call.integer(1);
  OpenFile& file = at(descriptor);
  switch (command) {
    case kDuplicate:
    case kDuplicateClosingOnExec:
      if (static_cast<u32>(call[2]) >= kMaxDescriptors) throw Failure{EINVAL};
      return duplicate(descriptor, free_descriptor(call.integer(2)), command != kDuplicate);
    case kGetDescriptorFlags: return descriptors_.at(descriptor).closes_on_exec ? 1 : 0;
    case kSetDescriptorFlags: descriptors_.at(descriptor).closes_on_exec = call[2] % 2 != 0; break;
    case kGetFlags: return file.flags;
    case kSetFlags: file.flags = (file.flags & ~kChangeable) | (call[2] & kChangeable); break;
    case kSetLock:
    case kWaitForLock: break;  // There is no other process to hold one.
    default: call.refuse(fmt::format("command {} of fcntl", command), EINVAL, "EINVAL");
  }
  return 0;
}

std::string Files::status(const Call& call, i32 descriptor) {
  const OpenFile& file = at(descriptor);
  return status_bytes(file, length_of(call, file));
}

u64 Files::fstat(const Call& call) {
  call.write(call.pointer(1), status(call, call.integer(0)));
  return 0;
}

u64 Files::ftruncate(const Call& call) {
  const OpenFile& file = at(call.integer(0));
  if (file.kind != Kind::file || (file.flags & kAccess) == kReadOnly) throw Failure{EINVAL};
  return call.ask(Query::truncate, file.handle, call[1]).value;
}

// The listing is taken once, at the first entry, so that a
// program may remove what it has been given.
u64 Files::getdents(const Call& call) {
  constexpr char kFolderEntry = 4, kFileEntry = 8;
  OpenFile& folder = at(call.integer(0));
  if (folder.kind != Kind::folder) throw Failure{ENOTDIR};
  if (folder.position == 0) folder.listing = call.ask(Query::list, 0, 0, folder.path).data;
  std::string entries;
  while (folder.position < folder.listing.size()) {
    const char* item = folder.listing.c_str() + folder.position;
    if (*item == '\0') break;
    const std::string name = item + 1;
    const u64 next = folder.position + name.size() + 2;
    const u16 size = granule_ceil(19 + name.size() + 1);
    if (entries.size() + size > static_cast<u32>(call[2])) {
      if (entries.empty()) throw Failure{EINVAL};
      break;
    }
    std::string entry = words({inode_of(within_folder(folder.path, name)), next, size});
    entry.resize(18);
    entry += (*item == HostQuery::kFolder ? kFolderEntry : kFileEntry) + name;
    entry.resize(size);
    entries += entry;
    folder.position = next;
  }
  call.write(call.pointer(1).for_bytes_from(Origin::files), entries);
  return entries.size();
}

Range Files::map(const Call& call, AddressSpace& space) {
  constexpr u64 kShared = 1, kWritable = 2;
  OpenFile file = at(call.integer(4));
  if (file.kind != Kind::file && file.kind != Kind::zero) throw Failure{ENODEV};
  if ((file.flags & kAccess) == kWriteOnly) throw Failure{EACCES};
  if (call[5] != page_floor(call[5])) throw Failure{EINVAL};
  if (file.kind == Kind::file && (call[3] & kShared) != 0 && (file.flags & kAccess) != kReadOnly)
    call.refuse("shared mappings of a file that is open for writing", ENODEV, "ENODEV");
  if ((call[3] & kShared) != 0 && (call[2] & kWritable) != 0 && (file.flags & kAccess) == kReadOnly)
    throw Failure{EACCES};
  const Range pages = space.map(call);
  file.position = call[5];
  if (file.kind == Kind::file) scatter(call, file, {{{pages.begin}, pages.size()}});
  return pages;
}

std::string within_folder(std::string_view folder, std::string_view path) {
  std::filesystem::path joined(folder);
  for (const std::filesystem::path& part : std::filesystem::path(path)) {
    if (part.empty() || part == ".") continue;
    joined = joined == "." ? part : joined / part;
  }
  return joined;
}

}  // namespace pumpsim::linux_host
