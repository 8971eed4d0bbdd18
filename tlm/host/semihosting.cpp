#include "pumpsim/tlm/host/semihosting.hpp"

#include <cerrno>
#include <utility>

#include "pumpsim/tlm/isa/bits.hpp"

namespace pumpsim {
namespace {

using Query = HostQuery::Kind;

/// The magic number, then: extended exit, and separate standard output and error.
constexpr std::string_view kFeatures = "SHFB\x03";
/// Modes count r, r+, w, w+, a, a+, each without and with b.
constexpr u64 kFirstWriteMode = 4, kModeCount = 12;
constexpr u64 kMaxHandles = 256;

}  // namespace

struct Semihosting::Request {
  GuestPointer block;
  GuestAccess guest;
  Environment& environment;

  u64 field(u64 index) const { return guest.word(block + 8 * index); }
  GuestPointer pointer(u64 index) const { return guest.pointer(block + 8 * index); }
  std::string text(u64 address_field, u64 length_field) const {
    const GuestPointer address = pointer(address_field);
    return guest.bytes(address, field(length_field));
  }
  HostReply ask(Query kind, u64 handle = 0, u64 number = 0, std::string_view data = {}) const {
    return environment.ask({kind, handle, number, data});
  }
  u64 cycles() const { return ask(Query::cycles).value; }
};

u64 Semihosting::call(u64 operation, u64 parameter, GuestAccess guest, Environment& environment) {
  using Call = SemihostingCall;
  const Request request{{parameter}, guest, environment};
  if (operation > 0xff) return fail(EINVAL);
  switch (static_cast<Call>(operation)) {
    case Call::open: return open(request);
    case Call::close: return close(request);
    case Call::write_char: environment.print(guest.bytes(request.block, 1)); return 0;
    case Call::write_string: environment.print(guest.c_string(request.block)); return 0;
    case Call::write: return write(request);
    case Call::read: return read(request);
    case Call::read_char: {
      const std::string input = request.ask(Query::console_read, 0, 1).data;
      return input.empty() ? -1 : static_cast<u8>(input[0]);
    }
    case Call::is_error: return static_cast<i64>(request.field(0)) < 0;
    case Call::is_terminal: return is_terminal(request);
    case Call::seek: return seek(request);
    case Call::file_length: return file_length(request);
    case Call::temporary_name: return temporary_name(request);
    case Call::remove: return checked(request.ask(Query::remove, 0, 0, request.text(0, 1)).value);
    case Call::rename: return rename(request);
    case Call::clock: return u128{request.cycles()} * 100 / clock_hz_;
    case Call::time: return request.cycles() / clock_hz_;
    case Call::system: return fail(EPERM);
    case Call::last_error: return errno_;
    case Call::command_line: return command_line(request);
    case Call::heap_info:
      // Zeros tell the guest to use its own layout.
      if (const GuestPointer info = request.pointer(0); info.address != 0)
        guest.set_bytes(info, std::string(32, '\0'));
      return 0;
    case Call::exit:
    case Call::exit_extended:
      environment.exit(request.field(0) == kApplicationExit ? static_cast<i64>(request.field(1))
                                                            : 1);
      return 0;
    case Call::elapsed: guest.set_word(request.block, request.cycles()); return 0;
    case Call::tick_frequency: return clock_hz_;
  }
  return fail(EINVAL);
}

i64 Semihosting::open(const Request& request) {
  const std::string path = request.text(0, 2);
  const u64 mode = request.field(1);
  if (mode >= kModeCount) return fail(EINVAL);
  // The specification rules out handle 0 as a result.
  u64 number = 1;
  while (number < handles_.size() && handles_[number].kind != Handle::Kind::closed) ++number;
  if (number == kMaxHandles) return fail(EMFILE);

  Handle handle;
  if (path == ":tt") {
    handle.kind = mode < kFirstWriteMode ? Handle::Kind::console_in : Handle::Kind::console_out;
  } else if (path == ":semihosting-features") {
    if (mode > 1) return fail(EACCES);
    handle.kind = Handle::Kind::features;
  } else {
    const i64 file = request.ask(Query::open, 0, mode, path).value;
    if (file < 0) return checked(file);
    handle = {Handle::Kind::file, static_cast<u64>(file)};
  }
  if (number == handles_.size()) handles_.emplace_back();
  handles_[number] = handle;
  return static_cast<i64>(number);
}

i64 Semihosting::close(const Request& request) {
  const Handle handle = std::exchange(handle_of(request), {});
  if (handle.kind == Handle::Kind::closed) return fail(EBADF);
  return handle.kind == Handle::Kind::file ? checked(request.ask(Query::close, handle.state).value)
                                           : 0;
}

// Both read and write return how many bytes they did not move.
i64 Semihosting::read(const Request& request) {
  Handle& handle = handle_of(request);
  const GuestPointer buffer = request.pointer(1);
  const u64 wanted = request.field(2);
  const u64 count = std::min(wanted, kMaxHostTransfer);
  HostReply reply;
  switch (handle.kind) {
    case Handle::Kind::console_in: reply = request.ask(Query::console_read, 0, count); break;
    case Handle::Kind::file: reply = request.ask(Query::read, handle.state, count); break;
    case Handle::Kind::features:
      reply.data = kFeatures.substr(handle.state, count);
      handle.state += reply.data.size();
      break;
    default: reply.value = -EBADF;
  }
  checked(reply.value);
  const std::string_view data = std::string_view(reply.data).substr(0, count);
  request.guest.set_bytes(buffer.for_bytes_from(Origin::files), data);
  return static_cast<i64>(wanted - data.size());
}

i64 Semihosting::write(const Request& request) {
  const Handle handle = handle_of(request);
  const u64 wanted = request.field(2);
  i64 written = -EBADF;
  if (handle.kind == Handle::Kind::console_out) {
    const std::string data = request.guest.bytes(request.pointer(1), wanted);
    request.environment.print(data);
    written = std::ssize(data);
  } else if (handle.kind == Handle::Kind::file) {
    written =
        request.ask(Query::write, handle.state, 0, request.guest.bytes(request.pointer(1), wanted))
            .value;
  }
  return static_cast<i64>(wanted - std::max<i64>(checked(written), 0));
}

i64 Semihosting::seek(const Request& request) {
  Handle& handle = handle_of(request);
  const u64 position = request.field(1);
  switch (handle.kind) {
    case Handle::Kind::closed: return fail(EBADF);
    case Handle::Kind::file: return checked(request.ask(Query::seek, handle.state, position).value);
    case Handle::Kind::features: handle.state = std::min<u64>(position, kFeatures.size()); return 0;
    default: return fail(ESPIPE);
  }
}

i64 Semihosting::file_length(const Request& request) {
  const Handle handle = handle_of(request);
  switch (handle.kind) {
    case Handle::Kind::closed: return fail(EBADF);
    case Handle::Kind::file: return checked(request.ask(Query::length, handle.state).value);
    case Handle::Kind::features: return std::ssize(kFeatures);
    default: return 0;
  }
}

i64 Semihosting::is_terminal(const Request& request) {
  const Handle::Kind kind = handle_of(request).kind;
  if (kind == Handle::Kind::closed) return fail(EBADF);
  return kind == Handle::Kind::console_in || kind == Handle::Kind::console_out;
}

i64 Semihosting::rename(const Request& request) {
  const std::string from = request.text(0, 1);
  return checked(request.ask(Query::rename, 0, from.size(), from + request.text(2, 3)).value);
}

i64 Semihosting::temporary_name(const Request& request) {
  const std::string name = "tmp" + std::to_string(request.field(1) % 256) + '\0';
  if (name.size() > request.field(2)) return fail(ERANGE);
  request.guest.set_bytes(request.pointer(0), name);
  return 0;
}

i64 Semihosting::command_line(const Request& request) {
  const std::string line = request.ask(Query::command_line).data;
  if (line.size() >= request.field(1)) return fail(E2BIG);
  request.guest.set_bytes(request.pointer(0).for_bytes_from(Origin::arguments), line + '\0');
  request.guest.set_word(request.block + 8, line.size());
  return 0;
}

Semihosting::Handle& Semihosting::handle_of(const Request& request) {
  const u64 number = request.field(0);
  return number < handles_.size() ? handles_[number] : no_handle_;
}

i64 Semihosting::fail(i64 error) {
  // Linux and the guest's C library agree on the numbers only up to ERANGE.
  errno_ = error <= ERANGE ? error : EIO;
  return -1;
}

}  // namespace pumpsim
