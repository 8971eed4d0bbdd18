#pragma once

#include <cstdio>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

namespace pumpsim {

/// A log or a waveform, which others may read while it grows. A link is followed, and a pipe or a
/// device is written as it is. If a write fails, the file is removed (behind a link, emptied), so
/// that a part cannot pass for the whole, and InputError is thrown with its name.
class OutputFile {
 public:
  explicit OutputFile(const std::filesystem::path& path);
  /// For stdout or stderr.
  explicit OutputFile(std::FILE* stream);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  /// Closes it too, but cannot report a failure.
  ~OutputFile();

  /// Does nothing once the file is closed or has failed.
  void write(std::string_view bytes);
  void close();
  bool is_open() const { return descriptor_ >= 0; }
  /// Gives the file up as a failed write does.
  [[noreturn]] void fail(std::string_view cause);

 private:
  void flush();
  void discard();

  std::string name_;
  int descriptor_ = -1;
  bool is_shared_ = false;  ///< It is standard output or error, which others write to as well.
  bool is_terminal_ = false;
  std::string buffer_;
};

/// Writes to stdout or stderr at once. Throws InputError.
void print_to(std::FILE* stream, std::string_view text);

/// Does each of `writes` even if one fails, and then throws InputError with every failure.
void write_all(const std::vector<std::function<void()>>& writes);

/// The file that writing to `path` makes or changes, with every link followed; empty for a pipe, a
/// device or standard output, which several outputs may share.
std::filesystem::path written_file(const std::filesystem::path& path);

}  // namespace pumpsim
