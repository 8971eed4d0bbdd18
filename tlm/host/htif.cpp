#include "pumpsim/tlm/host/htif.hpp"

namespace pumpsim {
namespace {

/// A command's top 16 bits: the device, then what it should do.
constexpr u64 kSyscallCommand = 0x0000, kGetCharCommand = 0x0100, kPutCharCommand = 0x0101;
constexpr unsigned kPayloadBits = 48;

/// The block holds a RISC-V Linux system call number and its arguments.
i64 proxy_syscall(GuestPointer block, GuestAccess guest, Environment& environment) {
  constexpr u64 kRead = 63, kWrite = 64, kExit = 93, kExitGroup = 94;
  constexpr i64 kBadDescriptor = -9, kNotImplemented = -38;
  const auto argument = [&](u64 index) { return guest.word(block + 8 + 8 * index); };
  const auto find_buffer = [&] { return guest.pointer(block + 16); };
  switch (guest.word(block)) {
    case kRead: {
      if (argument(0) != 0) return kBadDescriptor;
      const GuestPointer buffer = find_buffer();
      const u64 count = std::min(argument(2), kMaxHostTransfer);
      const HostReply reply = environment.ask({HostQuery::Kind::console_read, 0, count, {}});
      guest.set_bytes(buffer.for_bytes_from(Origin::files),
                      std::string_view(reply.data).substr(0, count));
      return reply.value;
    }
    case kWrite: {
      const u64 descriptor = argument(0);
      if (descriptor != 1 && descriptor != 2) return kBadDescriptor;
      const GuestPointer buffer = find_buffer();
      const std::string text = guest.bytes(buffer, argument(2));
      environment.print(text);
      return static_cast<i64>(text.size());
    }
    case kExit:
    case kExitGroup: environment.exit(static_cast<i64>(argument(0))); return 0;
    default: return kNotImplemented;
  }
}

}  // namespace

void Htif::note_store(const Effect& effect) {
  for (unsigned i = 0; i < effect.store_size; ++i) {
    const u64 byte = effect.address + i - tohost_;
    if (byte >= kGranule) continue;
    written_ |= 1 << byte;
    nonzero_ &= ~(1 << byte);
    if ((effect.store_value >> 8 * i & 0xff) != 0) nonzero_ |= 1 << byte;
  }
}

bool Htif::completes_command(const Effect& effect) {
  constexpr u8 kAllBytes = 0xff, kLowHalf = 0x0f;
  const u8 was_written = written_;
  const bool was_zero = nonzero_ == 0;
  note_store(effect);
  if (written_ == kAllBytes) return true;
  // A loop that repeats one store adds nothing, and must not keep the host waiting.
  if (written_ != was_written || (was_zero && nonzero_ != 0)) {
    const bool is_high_half_first = nonzero_ != 0 && (written_ & kLowHalf) == 0;
    patience_ = is_high_half_first ? 0 : kHighHalfPatience;
    return false;
  }
  if (patience_ == 0 || --patience_ != 0) return false;
  if ((written_ & kLowHalf) != 0) return true;
  written_ = 0;  // It was only cleared.
  return false;
}

void Htif::observe(const Effect& effect, GuestAccess guest, Environment& environment) {
  if (!completes_command(effect)) return;
  patience_ = written_ = nonzero_ = 0;
  const u64 command = guest.word({tohost_});
  if (command == 0) return;
  guest.set_word({tohost_}, 0);

  const u64 payload = command & ((u64{1} << kPayloadBits) - 1);
  switch (command >> kPayloadBits) {
    case kSyscallCommand:
      if (payload % 2 == 1) return environment.exit(static_cast<i64>(payload >> 1));
      guest.set_word({payload}, proxy_syscall({payload}, guest, environment));
      return respond(1, guest);
    case kGetCharCommand: {
      const HostReply reply = environment.ask({HostQuery::Kind::console_read, 0, 1, {}});
      if (reply.data.empty()) return;
      return respond(kGetCharCommand << kPayloadBits | 0x100 | static_cast<u8>(reply.data[0]),
                     guest, Origin::files);
    }
    case kPutCharCommand: return environment.print(std::string(1, static_cast<char>(payload)));
    default: return;
  }
}

void Htif::respond(u64 response, GuestAccess guest, Origin origin) const {
  if (fromhost_) guest.set_word({.address = *fromhost_, .origin = origin}, response);
}

}  // namespace pumpsim
