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
    arguments,      ///< The reply has each with a zero byte after it.
    variables,      ///< Those of the environment, as NAME=VALUE, likewise.
    console_fill,   ///< As console_read, but a line's end stops it only at a terminal.
    console_error,  ///< Writes `data` to standard error.
    status,         ///< Of a path. The reply is its length, with the data kFolder for a folder.
    list,           ///< A folder's names in order, each after kFolder or kFile and before a zero.
    make_folder,
    remove_folder,
    truncate,
    link,          ///< As rename, but the old path stays.
    console_seek,  ///< Moves in the input by `number`, from where `handle` says, as lseek does.
  };
  static constexpr char kFile = 'f', kFolder = 'd';

  Kind kind = Kind::cycles;
  u64 handle = 0;
  u64 number = 0;         ///< A count, a position or a mode.
  std::string_view data;  ///< A path, or the bytes to write.

  bool has_two_paths() const { return kind == Kind::rename || kind == Kind::link; }
  bool has_path() const {
    return kind == Kind::open || kind == Kind::remove || has_two_paths() ||
           (kind >= Kind::status && kind <= Kind::remove_folder);
  }
  /// Whether the outside world keeps `data`, as a file's contents or name.
  bool sends_data() const {
    constexpr u64 kFirstCreatingMode = 4;
    if (kind == Kind::open) return number >= kFirstCreatingMode;
    if (kind == Kind::status || kind == Kind::list) return false;
    return kind == Kind::write || kind == Kind::console_error || has_path();
  }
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
  /// For a path whose query has just failed: why it is not allowed, and the remedy. Empty if it is.
  virtual std::string why_refused(std::string_view /*path*/) const { return {}; }
};

}  // namespace pumpsim
