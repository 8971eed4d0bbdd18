#pragma once

#include <vector>

#include "pumpsim/tlm/host/environment.hpp"
#include "pumpsim/tlm/host/guest_memory.hpp"
#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {

/// The operation numbers of the Arm and RISC-V semihosting specification.
enum class SemihostingCall : u8 {
  open = 0x01,
  close = 0x02,
  write_char = 0x03,
  write_string = 0x04,
  write = 0x05,
  read = 0x06,
  read_char = 0x07,
  is_error = 0x08,
  is_terminal = 0x09,
  seek = 0x0a,
  file_length = 0x0c,
  temporary_name = 0x0d,
  remove = 0x0e,
  rename = 0x0f,
  clock = 0x10,
  time = 0x11,
  system = 0x12,
  last_error = 0x13,
  command_line = 0x15,
  heap_info = 0x16,
  exit = 0x18,
  exit_extended = 0x20,
  elapsed = 0x30,
  tick_frequency = 0x31,
};

/// Serves semihosting calls, and keeps the guest's handles and errno.
class Semihosting {
 public:
  /// The instructions around the ebreak: `slli zero, zero, 0x1f` and `srai zero, zero, 7`.
  static constexpr u32 kMarkerBefore = 0x01f01013, kMarkerAfter = kAfterSemihostingBreak;
  /// The exit reason that carries an exit code.
  static constexpr u64 kApplicationExit = 0x20026;

  explicit Semihosting(u64 clock_hz) : clock_hz_(std::max<u64>(clock_hz, 1)) {}

  u64 call(u64 operation, u64 parameter, GuestAccess guest, Environment& environment);

 private:
  struct Request;
  struct Handle {
    enum class Kind : u8 { closed, console_in, console_out, features, file };
    Kind kind = Kind::closed;
    u64 state = 0;  ///< A file's handle in the Environment, or the position in the features.
  };

  i64 open(const Request& request);
  i64 close(const Request& request);
  i64 read(const Request& request);
  i64 write(const Request& request);
  i64 seek(const Request& request);
  i64 file_length(const Request& request);
  i64 is_terminal(const Request& request);
  i64 rename(const Request& request);
  i64 temporary_name(const Request& request);
  i64 command_line(const Request& request);

  /// The handle in the block's first field; a closed one if there is no such handle.
  Handle& handle_of(const Request& request);
  i64 fail(i64 error);
  /// Turns an Environment's minus-errno into -1.
  i64 checked(i64 result) { return result < 0 ? fail(-result) : result; }

  u64 clock_hz_;
  i64 errno_ = 0;
  /// picolibc passes descriptors through unchanged, so 0, 1 and 2 start open.
  std::vector<Handle> handles_ = {
      {Handle::Kind::console_in}, {Handle::Kind::console_out}, {Handle::Kind::console_out}};
  Handle no_handle_;
};

}  // namespace pumpsim
