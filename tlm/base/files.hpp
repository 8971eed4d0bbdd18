#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// The bytes of a file. Throws InputError if it is missing, a folder, or over `max_bytes`.
std::string read_file(const std::filesystem::path& path, u64 max_bytes);

/// A file that people type, as UTF-8 with LF line ends, however their editor saved it.
std::string read_text_file(const std::filesystem::path& path);

/// What read_text_file does to the bytes; `name` is for error messages.
std::string normalise_text(std::string_view bytes, std::string_view name);

/// Writes all of `content` or leaves the file as it was.
void write_file(const std::filesystem::path& path, std::string_view content);

/// With its parents. Throws InputError.
void make_folder(const std::filesystem::path& path);

/// Throws now if write_file would fail, so that a long run does not end in a typo.
void require_writable(const std::filesystem::path& path);

}  // namespace pumpsim
