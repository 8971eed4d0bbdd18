#include "pumpsim/tagunit/policy/library.hpp"

#include <fmt/format.h>

#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/files.hpp"
#include "pumpsim/tlm/base/suggest.hpp"

namespace pumpsim {
namespace {

namespace fs = std::filesystem;

/// A shipped name wins over a file of that name, which "./name" reaches.
fs::path locate(const std::string& name, const fs::path& folder) {
  const std::vector<std::string> shipped = shipped_policies();
  if (std::find(shipped.begin(), shipped.end(), name) != shipped.end()) {
    std::string relative = name + ".policy";
    std::replace(relative.begin(), relative.end(), ':', '/');
    return data_folder() / "policies" / relative;
  }
  std::error_code ignored;
  if (name.empty() || !fs::exists(folder / name, ignored)) {
    throw InputError(fmt::format("'{}' is neither a shipped policy nor a file{}", name,
                                 did_you_mean(name, shipped)));
  }
  return folder / name;
}

/// `chain` holds the files that led here.
syntax::Policy with_bases(syntax::Policy policy, std::vector<fs::path> chain) {
  if (!policy.base) return syntax::extend({}, std::move(policy));
  const syntax::Term& base = *policy.base;
  fs::path path;
  std::string text;
  try {
    path = locate(base.name, chain.empty() ? fs::path() : chain.back().parent_path());
    text = read_text_file(path);
  } catch (const InputError& error) {
    base.place.fail(error.what());
  }
  std::string cycle;
  for (const fs::path& earlier : chain) {
    std::error_code ignored;
    if (!cycle.empty() || fs::equivalent(earlier, path, ignored))
      cycle += earlier.string() + " -> ";
  }
  if (!cycle.empty()) base.place.fail("a cycle of extensions: " + cycle + path.string());
  chain.push_back(path);
  return syntax::extend(with_bases(syntax::parse(path.string(), text), chain), std::move(policy));
}

}  // namespace

fs::path data_folder() {
  std::error_code ignored;
  const fs::path installed =
      fs::read_symlink("/proc/self/exe", ignored).parent_path().parent_path() / "share/pumpsim";
  return fs::exists(installed / "policies", ignored) ? installed : PUMPSIM_BUILD_DATA_DIR;
}

std::vector<std::string> shipped_policies() {
  const fs::path root = data_folder() / "policies";
  std::vector<std::string> names;
  std::error_code error;
  for (const auto& entry : fs::recursive_directory_iterator(root, error)) {
    if (entry.path().extension() != ".policy") continue;
    std::string& name =
        names.emplace_back(entry.path().lexically_relative(root).replace_extension());
    std::replace(name.begin(), name.end(), '/', ':');
  }
  if (error)
    throw InputError(
        fmt::format("{}: the shipped policies are missing: {}", root.string(), error.message()));
  std::ranges::sort(names, {}, [](const std::string& name) {
    return std::pair(name.find(':') != std::string::npos, name);
  });
  return names;
}

std::shared_ptr<const Policy> load_policy(const std::string& name_or_path) {
  const fs::path path = locate(name_or_path, {});
  return std::make_shared<const Policy>(
      name_or_path, with_bases(syntax::parse(path.string(), read_text_file(path)), {path}));
}

std::shared_ptr<const Policy> policy_from_text(const std::string& name, std::string text) {
  return std::make_shared<const Policy>(name, with_bases(syntax::parse(name, std::move(text)), {}));
}

}  // namespace pumpsim
