#include "pumpsim/tlm/host/linux/address_space.hpp"

#include <cerrno>

#include "pumpsim/tlm/host/linux/call.hpp"

namespace pumpsim::linux_host {
namespace {

/// Where mmap puts things: the upper half of the address space, well clear of the stack.
constexpr Range kMappingArea = {u64{1} << 37, (u64{1} << 38) - (u64{4} << 30)};
/// The most that one request gets, as on a machine with this much memory and swap.
constexpr u64 kMaxRequestBytes = u64{64} << 30;
/// A fresh address needs no clearing, but what lay at the old one still takes up the host's memory.
constexpr u64 kReleasedBeforeReuse = 256 << 20;
constexpr u64 kWriting = 2, kAnyUse = 7;

Range pages_from(u64 address, u64 bytes) {
  if (address != page_floor(address) || bytes == 0) throw Failure{EINVAL};
  if (bytes > kMappingArea.end || address > ~(2 * kMappingArea.end)) throw Failure{ENOMEM};
  return {address, address + page_ceil(bytes)};
}

}  // namespace

void Ranges::add(Range range) {
  if (range.empty()) return;
  auto next = begin_by_end_.lower_bound(range.begin);
  for (; next != begin_by_end_.end() && next->second <= range.end; next = begin_by_end_.erase(next))
    range = {std::min(range.begin, next->second), std::max(range.end, next->first)};
  begin_by_end_[range.end] = range.begin;
}

void Ranges::remove(Range range) {
  if (range.empty()) return;
  add(range);
  const auto whole = begin_by_end_.upper_bound(range.begin);
  const auto [end, begin] = *whole;
  begin_by_end_.erase(whole);
  add({begin, range.begin});
  add({range.end, end});
}

std::vector<Range> Ranges::within(Range range) const {
  std::vector<Range> parts;
  if (range.empty()) return parts;
  for (auto next = begin_by_end_.upper_bound(range.begin);
       next != begin_by_end_.end() && next->second < range.end; ++next)
    parts.push_back(range & Range{next->second, next->first});
  return parts;
}

u64 Ranges::run_from(u64 address) const {
  const auto next = begin_by_end_.upper_bound(address);
  return next != begin_by_end_.end() && next->second <= address ? next->first - address : 0;
}

AddressSpace::AddressSpace(const LinuxProcess& process)
    : heap_start_(process.heap_start), heap_end_(heap_start_), next_fresh_(kMappingArea.begin) {
  const auto pages_of = [](Range bytes) {
    return Range{page_floor(bytes.begin), page_ceil(bytes.end)};
  };
  for (const Range segment : process.segments) mapped_.add(pages_of(segment));
  for (const Range segment : process.writable_segments) writable_.add(pages_of(segment));
  const Range stack = pages_of({process.stack.begin, process.argument_area().end});
  mapped_.add(stack);
  writable_.add(stack);
  ever_mapped_ = readable_ = mapped_;
}

u64 AddressSpace::bytes_for(Use use, u64 address) const {
  return (use == Use::map ? mapped_ : use == Use::read ? readable_ : writable_).run_from(address);
}

void AddressSpace::protect(Range pages, u64 protection) {
  (protection & kAnyUse) != 0 ? readable_.add(pages) : readable_.remove(pages);
  (protection & kWriting) != 0 ? writable_.add(pages) : writable_.remove(pages);
}

u64 AddressSpace::mprotect(const Call& call) {
  if (call[1] == 0) return 0;
  const Range pages = pages_from(call[0], call[1]);
  if (mapped_.run_from(pages.begin) < pages.size()) throw Failure{ENOMEM};
  protect(pages, call[2]);
  return 0;
}

u64 AddressSpace::brk(const Call& call) {
  const u64 end = call[0];
  const Range more{page_ceil(heap_end_), page_ceil(end)};
  if (end < heap_start_ || end - heap_start_ > kMaxRequestBytes || !is_free(more)) return heap_end_;
  take(call, more);
  anonymous_.add(more);
  unmap({more.end, more.begin});
  return heap_end_ = end;
}

Range AddressSpace::map(const Call& call) {
  constexpr u64 kSharingMask = 3, kFixed = 0x10, kAnonymous = 0x20, kFixedNoReplace = 0x100000;
  const u64 flags = call[3];
  const bool is_fixed = (flags & (kFixed | kFixedNoReplace)) != 0;
  if ((flags & kSharingMask) == 0) throw Failure{EINVAL};
  Range pages = pages_from(is_fixed ? call[0] : page_floor(call[0]), call[1]);
  if (pages.size() > kMaxRequestBytes) throw Failure{ENOMEM};
  if ((flags & kFixedNoReplace) != 0 && !is_free(pages)) throw Failure{EEXIST};
  if (is_fixed && pages.begin == 0) throw Failure{EPERM};
  if (!is_fixed && (pages.begin == 0 || !is_free(pages))) pages = find_room(pages.size());
  take(call, pages);
  (flags & kAnonymous) != 0 ? anonymous_.add(pages) : anonymous_.remove(pages);
  return pages;
}

u64 AddressSpace::munmap(const Call& call) {
  release(pages_from(call[0], call[1]));
  return 0;
}

u64 AddressSpace::mremap(const Call& call) {
  constexpr u64 kMayMove = 1;
  if (call[3] > kMayMove) call.refuse("mremap to a chosen address", EINVAL, "EINVAL");
  const Range old = pages_from(call[0], call[1]);
  Range pages = pages_from(call[0], call[2]);
  if (mapped_.run_from(old.begin) < old.size()) throw Failure{EFAULT};
  if (pages.size() > kMaxRequestBytes) throw Failure{ENOMEM};
  if (const Range more{old.end, pages.end}; is_free(more)) {
    take(call, more);
    anonymous_.add(more);
    release({pages.end, old.end});
    return old.begin;
  }
  if (call[3] != kMayMove) throw Failure{ENOMEM};
  pages = find_room(pages.size());
  take(call, pages);
  anonymous_.add(pages);
  GuestPointer from = call.pointer(0);
  GuestPointer to{pages.begin};
  // Anything else may be the stack, whose contents must not get out unread.
  if (anonymous_.within(old) == std::vector{old}) {
    from.moved = to.address;
    to.moved = from.address;
  }
  for (u64 done = 0; done < old.size(); done += LinuxProcess::kPageBytes) {
    const std::string page = call.read(from + done, LinuxProcess::kPageBytes);
    if (page.find_first_not_of('\0') != std::string::npos) call.write(to + done, page);
  }
  release(old);
  return pages.begin;
}

u64 AddressSpace::madvise(const Call& call) {
  constexpr i32 kDontNeed = 4;
  if (call[1] == 0) return 0;
  const Range pages = pages_from(call[0], call[1]);
  if (mapped_.run_from(pages.begin) < pages.size()) throw Failure{ENOMEM};
  if (call.integer(2) != kDontNeed) return 0;
  if (anonymous_.within(pages) != std::vector{pages})
    call.refuse("MADV_DONTNEED on what brk or an anonymous mmap did not make", EINVAL, "EINVAL");
  call.clear(pages);
  return 0;
}

Range AddressSpace::find_room(u64 bytes) {
  const bool reuses =
      released_bytes_ > kReleasedBeforeReuse || next_fresh_ + bytes > kMappingArea.end;
  u64 begin = reuses ? kMappingArea.begin : next_fresh_;
  for (const Range taken : mapped_.within({begin, kMappingArea.end})) {
    if (taken.begin - begin >= bytes) break;
    begin = page_ceil(taken.end);
  }
  if (begin + bytes > kMappingArea.end) throw Failure{ENOMEM};
  next_fresh_ = std::max(next_fresh_, begin + bytes);
  return {begin, begin + bytes};
}

void AddressSpace::take(const Call& call, Range pages) {
  for (const Range used : ever_mapped_.within(pages)) call.clear(used);
  mapped_.add(pages);
  ever_mapped_.add(pages);
  protect(pages, kAnyUse);
}

void AddressSpace::unmap(Range pages) {
  mapped_.remove(pages);
  protect(pages, 0);
}

void AddressSpace::release(Range pages) {
  for (const Range part : mapped_.within(pages)) released_bytes_ += part.size();
  unmap(pages);
}

}  // namespace pumpsim::linux_host
