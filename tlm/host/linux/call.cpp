#include "pumpsim/tlm/host/linux/call.hpp"

#include <fmt/format.h>

#include <cerrno>

#include "pumpsim/tlm/host/linux/system_calls.hpp"

namespace pumpsim::linux_host {

using Use = AddressSpace::Use;

std::string words(std::initializer_list<u64> values) {
  return {reinterpret_cast<const char*>(values.begin()), values.size() * sizeof(u64)};
}

// The others read as zero, so that no call can use a register that the tag unit has not checked.
Call::Call(const RegisterFile& registers, GuestAccess guest, Environment& environment,
           const AddressSpace& space, Remarks& remarks)
    : guest_(guest), environment_(environment), space_(space), remarks_(remarks) {
  reg::for_each(system_call_registers(registers) & ~reg::bit(reg::a7),
                [&](Reg r) { arguments_.at(r - reg::a0) = registers[r]; });
}

void Call::require(Use use, GuestPointer address, u64 count) const {
  if (space_.bytes_for(use, address.address) < count) throw Failure{EFAULT};
}

std::string Call::read(GuestPointer from, u64 count) const {
  require(Use::read, from, count);
  remarks_.count_moved(count);
  std::string bytes;
  while (bytes.size() < count) bytes += guest_.bytes(from + bytes.size(), count - bytes.size());
  return bytes;
}

u64 Call::read_word(GuestPointer from) const {
  require(Use::read, from, sizeof(u64));
  return guest_.word(from);
}

std::string Call::read_path(unsigned index) const {
  constexpr u64 kMaxPathBytes = 4096;
  const u64 limit = std::min(space_.bytes_for(Use::read, (*this)[index]), kMaxPathBytes);
  std::string path = guest_.c_string(pointer(index), limit);
  if (path.size() == limit) throw Failure{limit == kMaxPathBytes ? ENAMETOOLONG : EFAULT};
  return path;
}

void Call::write(GuestPointer to, std::string_view bytes) const {
  require(Use::write, to, bytes.size());
  remarks_.count_moved(bytes.size());
  for (u64 done = 0; done < bytes.size(); done += kMaxHostTransfer)
    guest_.set_bytes(to + done, bytes.substr(done, kMaxHostTransfer));
}

void Call::write_if_wanted(unsigned index, std::string_view bytes) const {
  if ((*this)[index] != 0) write(pointer(index), bytes);
}

void Call::clear(Range range) const {
  remarks_.count_moved(range.size());
  const std::string zeros(std::min(range.size(), kMaxHostTransfer), '\0');
  for (u64 at = range.begin; at < range.end; at += zeros.size())
    guest_.set_bytes({.address = at, .origin = Origin::new_pages},
                     std::string_view(zeros).substr(0, range.end - at));
}

HostReply Call::ask(HostQuery::Kind kind, u64 handle, u64 number, std::string_view data) const {
  HostReply reply = environment_.ask({kind, handle, number, data});
  if (reply.value < 0) throw Failure{-reply.value};
  return reply;
}

void Call::refuse(std::string_view what, i64 error, std::string_view error_name) const {
  remarks_.caveat(fmt::format(
      "the Linux host lacks {}. The program got {}, and may have done less than it would on Linux",
      what, error_name));
  throw Failure{error};
}

}  // namespace pumpsim::linux_host
