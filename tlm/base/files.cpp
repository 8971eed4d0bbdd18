#include "pumpsim/tlm/base/files.hpp"

#include <fmt/format.h>

#include <array>
#include <boost/locale/encoding_utf.hpp>
#include <cstring>
#include <fstream>

#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

namespace fs = std::filesystem;

constexpr u64 kMaxTextBytes = 16 << 20;

[[noreturn]] void file_error(const fs::path& path, std::string_view cause) {
  throw InputError(fmt::format("{}: {}", path.string(), cause));
}

std::string from_utf16(std::string_view bytes, bool big_endian) {
  std::u16string units;
  for (size_t i = 0; i + 1 < bytes.size(); i += 2) {
    const u8 high = bytes[big_endian ? i : i + 1];
    const u8 low = bytes[big_endian ? i + 1 : i];
    units.push_back(static_cast<char16_t>(high << 8 | low));
  }
  return boost::locale::conv::utf_to_utf<char>(units);
}

}  // namespace

std::string read_file(const fs::path& path, u64 max_bytes) {
  std::error_code ignored;
  if (fs::is_directory(path, ignored)) file_error(path, "is a folder, not a file");
  std::ifstream in(path, std::ios::binary);
  if (!in) file_error(path, fmt::format("cannot open: {}", std::strerror(errno)));
  std::string bytes;
  std::array<char, 1 << 16> block{};
  while (in.read(block.data(), block.size()), in.gcount() > 0) {
    bytes.append(block.data(), in.gcount());
    if (bytes.size() > max_bytes) file_error(path, fmt::format("is over {} bytes", max_bytes));
  }
  if (in.bad()) file_error(path, fmt::format("cannot read: {}", std::strerror(errno)));
  return bytes;
}

std::string normalise_text(std::string_view bytes, std::string_view name) {
  std::string decoded;
  if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) {
    decoded = from_utf16(bytes.substr(2), bytes[0] == '\xFE');
    bytes = decoded;
  }
  if (bytes.find('\0') != std::string_view::npos) {
    file_error(name, "is not text (it has NUL bytes); save it as UTF-8");
  }
  constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
  constexpr std::string_view kNoBreakSpace = "\xC2\xA0";
  while (bytes.starts_with(kByteOrderMark)) bytes.remove_prefix(kByteOrderMark.size());
  if (bytes.ends_with('\x1A')) bytes.remove_suffix(1);  // DOS end-of-file mark
  std::string text;
  for (size_t i = 0; i < bytes.size(); ++i) {
    if (bytes.substr(i).starts_with(kNoBreakSpace)) {
      text += ' ';
      ++i;
    } else if (bytes[i] != '\r') {
      text += bytes[i];
    } else if (!bytes.substr(i).starts_with("\r\n")) {
      text += '\n';
    }
  }
  return text;
}

std::string read_text_file(const fs::path& path) {
  return normalise_text(read_file(path, kMaxTextBytes), path.string());
}

void make_folder(const fs::path& path) {
  std::error_code error;
  if (!path.empty()) create_directories(path, error);
  if (error) file_error(path, "cannot make this folder: " + error.message());
}

}  // namespace pumpsim
