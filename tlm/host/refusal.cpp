#include "pumpsim/tlm/host/refusal.hpp"

#include <algorithm>

namespace pumpsim {

std::string explain_refusal(const std::optional<std::filesystem::path>& host_dir,
                            std::string_view path) {
  const std::filesystem::path names(path);
  if (path.empty() || path.find('\0') != std::string_view::npos) return {};
  if (path.starts_with('/'))
    return "its path is absolute. A program reaches only what is under --host-dir, by a relative "
           "path";
  if (std::ranges::count(names, "..") != 0)
    return "its path has '..' in it. A program reaches only what is under --host-dir, by a path "
           "that goes down";
  if (!host_dir)
    return "no folder is granted. Grant one with --host-dir DIR, or for a sweep with 'folder' in "
           "its list";
  std::filesystem::path walked = *host_dir;
  std::error_code ignored;
  for (const std::filesystem::path& name : names) {
    walked /= name;
    if (is_symlink(walked, ignored))
      return "its path goes through a symbolic link. Put what the link points to in its place";
  }
  return is_other(walked, ignored) ? "it is not a regular file. Copy its contents to one" : "";
}

}  // namespace pumpsim
