#include "pumpsim/tagunit/policy/library.hpp"

#include <fmt/format.h>
#include <sys/stat.h>

#include "pumpsim/tagunit/policy/chain.hpp"
#include "pumpsim/tagunit/policy/limits.hpp"
#include "pumpsim/tagunit/policy/migration.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/files.hpp"
#include "pumpsim/tlm/base/suggest.hpp"

namespace pumpsim {
namespace {

namespace fs = std::filesystem;

/// A shipped name wins over a file of that name, which "./name" reaches.
fs::path locate(const std::string& name, const fs::path& folder,
                const std::vector<std::string>& shipped) {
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

/// Splits at each '+' that is not within the name of a file. The longest name wins.
std::vector<std::string> names_of_parts(const std::string& all,
                                        const std::vector<std::string>& shipped) {
  const auto exists = [&](const std::string& name) {
    std::error_code ignored;
    return std::ranges::count(shipped, name) != 0 ||
           (fs::exists(name, ignored) && !fs::is_directory(name, ignored));
  };
  std::vector<std::string> names;
  for (size_t begin = 0; begin <= all.size(); begin += names.back().size() + 1) {
    std::string name = all.substr(begin);
    while (!exists(name) && name.find('+') != std::string::npos) name.resize(name.rfind('+'));
    if (name.empty() && !all.empty())
      throw InputError(fmt::format("the policy '{}' needs a name on each side of each '+'", all));
    if (names.size() == policy_limit::kParts) {
      throw InputError(fmt::format("the policy '{}' has over {} parts", all, policy_limit::kParts));
    }
    names.push_back(std::move(name));
  }
  return names;
}

/// The files that a chain of extensions has passed through.
class Trail {
 public:
  fs::path last_folder() const { return paths_.empty() ? fs::path() : paths_.back().parent_path(); }

  /// Throws InputError if it has been there, by whatever name.
  void enter(const fs::path& path) {
    paths_.push_back(path);
    struct stat status {};
    if (stat(path.c_str(), &status) != 0) return;
    const auto [first, is_new] =
        index_of_file_.try_emplace({status.st_dev, status.st_ino}, paths_.size() - 1);
    if (is_new) return;
    const std::vector<std::string> cycle(paths_.begin() + first->second, paths_.end());
    throw InputError(fmt::format("a cycle of extensions: {}", fmt::join(cycle, " -> ")));
  }

 private:
  std::vector<fs::path> paths_;
  std::map<std::pair<dev_t, ino_t>, size_t> index_of_file_;
};

void require_shipped(const syntax::Term& policy) {
  const std::vector<std::string> shipped = shipped_policies();
  if (std::ranges::count(shipped, policy.name) != 0) return;
  policy.place.fail(fmt::format("'{}' is not a shipped policy{}", policy.name,
                                did_you_mean(policy.name, shipped)));
}

syntax::Policy with_bases(const std::string& name, std::string text, Trail trail) {
  syntax::Usage usage;
  std::vector<syntax::Policy> chain;
  chain.push_back(syntax::parse(name, std::move(text), usage));
  const auto shipped = chain.back().base ? shipped_policies() : std::vector<std::string>{};
  while (const std::optional<syntax::Term> base = chain.back().base) {
    if (chain.size() == policy_limit::kFiles) {
      base->place.fail(
          fmt::format("a chain of extensions has at most {} files", policy_limit::kFiles));
    }
    fs::path path;
    std::string base_text;
    try {
      path = locate(base->name, trail.last_folder(), shipped);
      trail.enter(path);
      base_text = read_text_file(path);
    } catch (const InputError& error) {
      base->place.fail(error.what());
    }
    chain.push_back(syntax::parse(path.string(), std::move(base_text), usage));
  }
  std::vector<std::string> warnings = syntax::migrate(chain, data_folder() / "policies");
  syntax::Policy policy = syntax::flatten(std::move(chain));
  policy.warnings = std::move(warnings);
  if (policy.suggestion) require_shipped(*policy.suggestion);
  return policy;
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
  const std::vector<std::string> shipped = shipped_policies();
  const std::vector<std::string> names = names_of_parts(name_or_path, shipped);
  std::vector<std::shared_ptr<const Policy>> parts;
  for (const std::string& name : names) {
    const fs::path path = locate(name, {}, shipped);
    Trail trail;
    trail.enter(path);
    parts.push_back(std::make_shared<const Policy>(
        name, with_bases(path.string(), read_text_file(path), std::move(trail))));
  }
  return parts.size() == 1 ? parts[0] : Policy::composite(name_or_path, std::move(parts));
}

std::shared_ptr<const Policy> policy_from_text(const std::string& name, std::string text) {
  return std::make_shared<const Policy>(name, with_bases(name, std::move(text), {}));
}

}  // namespace pumpsim
