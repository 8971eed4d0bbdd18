#pragma once

#include <map>

#include "pumpsim/tlm/host/linux/process.hpp"

namespace pumpsim::linux_host {

class Call;

/// A set of addresses, kept as ranges that neither overlap nor touch.
class Ranges {
 public:
  void add(Range range);
  void remove(Range range);
  /// Its parts within `range`, in order.
  std::vector<Range> within(Range range) const;
  /// How many addresses from this one on are in it, with no gap.
  u64 run_from(u64 address) const;

 private:
  std::map<u64, u64> begin_by_end_;
};

/// Which pages the process has, and the calls that change that. A new page must read as zero, so
/// one whose address has been in use before is cleared.
class AddressSpace {
 public:
  explicit AddressSpace(const LinuxProcess& process);

  enum class Use : u8 { map, read, write };
  /// How many bytes from `address` on are mapped, or may be read or written.
  u64 bytes_for(Use use, u64 address) const;

  u64 brk(const Call& call);
  /// Maps zeros where the arguments of mmap ask, for reading and writing.
  Range map(const Call& call);
  /// `protection` is as for mprotect.
  void protect(Range pages, u64 protection);
  u64 mprotect(const Call& call);
  u64 munmap(const Call& call);
  u64 mremap(const Call& call);
  u64 madvise(const Call& call);

 private:
  Range find_room(u64 bytes);
  void take(const Call& call, Range pages);
  void unmap(Range pages);
  void release(Range pages);
  bool is_free(Range pages) const { return mapped_.within(pages).empty(); }

  u64 heap_start_, heap_end_;
  u64 next_fresh_;  ///< No mapping has been placed from here up.
  u64 released_bytes_ = 0;
  Ranges mapped_, readable_, writable_, ever_mapped_;
  Ranges anonymous_;  ///< What brk and mmap made as zeros.
};

}  // namespace pumpsim::linux_host
