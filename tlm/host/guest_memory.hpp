#pragma once

#include <optional>
#include <span>
#include <string>

#include "pumpsim/tlm/base/origin.hpp"

namespace pumpsim {

/// An address that the guest gave to the host.
struct GuestPointer {
  u64 address = 0;
  u64 held_at = 0;  ///< Where in memory the host found it; 0 for the call's own parameter.
  u8 held_in = 0;   ///< For a parameter of an ecall: its register.
  /// If the host moves whole granules without looking at them: where a read's go, or where a
  /// write's are from.
  u64 moved = 0;
  Origin origin = Origin::host;  ///< Of what is written there.

  GuestPointer operator+(u64 offset) const {
    return {address + offset, held_at, held_in, moved != 0 ? moved + offset : 0, origin};
  }
  GuestPointer for_bytes_from(Origin from) const {
    return {address, held_at, held_in, moved, from};
  }
};

/// Guest memory as a host call sees it. An access fails if the policy denies it to the caller.
class GuestMemory {
 public:
  virtual ~GuestMemory() = default;
  [[nodiscard]] virtual bool read(GuestPointer address, std::span<u8> bytes) = 0;
  [[nodiscard]] virtual bool write(GuestPointer address, std::span<const u8> bytes) = 0;
};

/// The most that one host call moves. A longer read or write is cut short, as POSIX allows.
inline constexpr u64 kMaxHostTransfer = 1 << 20;

/// Typed access to guest memory for one host call. A denial throws Denied, which abandons the call
/// before it has any further effect.
class GuestAccess {
 public:
  struct Denied {};

  explicit GuestAccess(GuestMemory& memory) : memory_(memory) {}

  u64 word(GuestPointer address) const {
    u64 value = 0;
    if (!memory_.read(address, {reinterpret_cast<u8*>(&value), sizeof value})) throw Denied{};
    return value;
  }
  GuestPointer pointer(GuestPointer address) const { return {word(address), address.address}; }
  std::string bytes(GuestPointer address, u64 count) const {
    std::string text(std::min(count, kMaxHostTransfer), '\0');
    if (count != 0 && !memory_.read(address, {reinterpret_cast<u8*>(text.data()), text.size()}))
      throw Denied{};
    return text;
  }
  /// Up to a zero byte, or of `limit` bytes if none comes before.
  std::string c_string(GuestPointer address, u64 limit = kMaxHostTransfer) const {
    std::string text;
    while (text.size() < limit) {
      const char next = bytes(address + text.size(), 1)[0];
      if (next == '\0') break;
      text += next;
    }
    return text;
  }
  void set_word(GuestPointer address, u64 value) const {
    set_bytes(address, {reinterpret_cast<const char*>(&value), sizeof value});
  }
  void set_bytes(GuestPointer address, std::string_view text) const {
    if (text.empty()) return;
    if (!memory_.write(address, {reinterpret_cast<const u8*>(text.data()), text.size()}))
      throw Denied{};
  }

 private:
  GuestMemory& memory_;
};

}  // namespace pumpsim
