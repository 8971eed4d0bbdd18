// Verilator's FST writer, compiled with its calls of the C library watched for failure.

#include "fst_writer.hpp"

#include <sys/mman.h>
#include <sys/stat.h>
#include <verilated_fst_c.h>

#include <cerrno>
#include <cstdio>
#include <utility>

namespace pumpsim {
namespace {

int g_first_error = 0;

void note_failure() {
  if (g_first_error == 0) g_first_error = errno != 0 ? errno : EIO;
}

/// `result` is that of a call on `file`.
template <class Result>
Result watched(std::FILE* file, Result result) {
  if (std::ferror(file) != 0) note_failure();
  return result;
}

int watched_close(std::FILE* file) {
  watched(file, std::fflush(file));
  const int result = std::fclose(file);
  if (result != 0) note_failure();
  return result;
}

/// The writer maps its scratch files, and would get SIGBUS in the part of one that is missing.
void* watched_map(void* address, size_t size, int access, int flags, int file, off_t offset) {
  struct stat status {};
  const bool is_whole = fstat(file, &status) == 0 && std::cmp_greater_equal(status.st_size, size);
  void* mapped = is_whole ? mmap(address, size, access, flags, file, offset) : MAP_FAILED;
  if (mapped != MAP_FAILED) return mapped;
  if (size != 0) note_failure();
  return mmap(address, size + (size == 0 ? 1 : 0), access, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}

}  // namespace

int take_fst_write_error() { return std::exchange(g_first_error, 0); }

}  // namespace pumpsim

#define fwrite(data, size, count, file) pumpsim::watched(file, fwrite(data, size, count, file))
#define fputc(byte, file) pumpsim::watched(file, fputc(byte, file))
#define fflush(file) pumpsim::watched(file, fflush(file))
#define fseeko(file, offset, origin) pumpsim::watched(file, fseeko(file, offset, origin))
#define fclose pumpsim::watched_close
#define mmap pumpsim::watched_map

#include <verilated_fst_c.cpp>  // NOLINT(bugprone-suspicious-include)
