#pragma once

#include <initializer_list>
#include <optional>

#include "pumpsim/tlm/host/environment.hpp"
#include "pumpsim/tlm/host/guest_memory.hpp"
#include "pumpsim/tlm/host/linux/address_space.hpp"
#include "pumpsim/tlm/host/linux/remarks.hpp"
#include "pumpsim/tlm/isa/registers.hpp"

namespace pumpsim::linux_host {

/// Ends a call with this errno.
struct Failure {
  i64 error;
};

/// The bytes of 64-bit words, of which most of the kernel's structures consist.
std::string words(std::initializer_list<u64> values);

/// One system call: its arguments, and all that it may touch.
class Call {
 public:
  Call(const RegisterFile& registers, GuestAccess guest, Environment& environment,
       const AddressSpace& space, Remarks& remarks);

  u64 operator[](unsigned index) const { return arguments_.at(index); }
  /// For an argument that C declares as an int.
  i32 integer(unsigned index) const { return static_cast<i32>((*this)[index]); }
  GuestPointer pointer(unsigned index) const {
    return {(*this)[index], 0, static_cast<u8>(reg::a0 + index)};
  }

  // These fail with EFAULT where the process itself could not make the access.
  void require(AddressSpace::Use use, GuestPointer address, u64 count) const;
  std::string read(GuestPointer from, u64 count) const;
  u64 read_word(GuestPointer from) const;
  std::string read_path(unsigned index) const;
  void write(GuestPointer to, std::string_view bytes) const;
  /// Writes where the argument points, unless it is null.
  void write_if_wanted(unsigned index, std::string_view bytes) const;
  u64 room_to_write(GuestPointer from) const {
    return space_.bytes_for(AddressSpace::Use::write, from.address);
  }
  void clear(Range range) const;

  /// Fails with the error of the reply, if it has one.
  HostReply ask(HostQuery::Kind kind, u64 handle = 0, u64 number = 0,
                std::string_view data = {}) const;
  Environment& environment() const { return environment_; }
  Remarks& remarks() const { return remarks_; }
  /// Fails, with a caveat that the host lacks `what`.
  [[noreturn]] void refuse(std::string_view what, i64 error, std::string_view error_name) const;

 private:
  std::array<u64, 6> arguments_{};
  GuestAccess guest_;
  Environment& environment_;
  const AddressSpace& space_;
  Remarks& remarks_;
};

}  // namespace pumpsim::linux_host
