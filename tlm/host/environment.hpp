#pragma once

#include <string>
#include <string_view>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// A question whose answer does not follow from the program: input, a clock, a file operation.
struct HostQuery {
  enum class Kind : u8 {
    cycles,
    command_line,
    console_read,
    open,
    close,
    read,
    write,
    seek,
    length,
    remove,
    rename,  ///< `data` is the old path and the new one, and `number` is where the new one starts.
  };
  Kind kind = Kind::cycles;
  u64 handle = 0;
  u64 number = 0;         ///< A count, a position or a mode.
  std::string_view data;  ///< A path, or the bytes to write.
};

struct HostReply {
  i64 value = 0;  ///< If negative, minus an errno.
  std::string data;
};

/// The world outside the guest. The platform has the real one; the monitor replays its answers.
class Environment {
 public:
  virtual ~Environment() = default;
  virtual void print(std::string_view bytes) = 0;
  virtual void exit(i64 code) = 0;
  virtual HostReply ask(const HostQuery& query) = 0;
};

}  // namespace pumpsim
