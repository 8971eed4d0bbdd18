#include "pumpsim/tagunit/policy/migration.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <map>
#include <set>
#include <span>

#include "pumpsim/tagunit/policy/opgroups.hpp"
#include "pumpsim/tagunit/policy/tag.hpp"

namespace pumpsim::syntax {
namespace {

struct FirstNames {
  std::string_view file, rules, tags_and_patterns;
};

/// What each shipped file declared in the first release, and so no user's file can declare. This
/// never changes: any later name may be one that a user has taken.
constexpr std::array<FirstNames, 15> kFirstNames = {{
    {"common.inc",
     "move-link compute move-unreadable resize return load restore restore-link load-unreadable "
     "atomic store-public store-over-spill spill save-link store save store-part store-unreadable "
     "hand-over-register hand-over-slot drop-slot publish unpublish unpublish-spill keep "
     "alloc-public dealloc-public bad-return forged-return bad-sp bad-fetch bad-read bad-write "
     "bad-operand",
     "run shared data link link-copy unset code global public unused saved saved-link saved-unset "
     "spilled tampered return-address usable save owned readable writable"},
    {"di.policy", "call tailcall alloc dealloc clear-register keep-register clear-returned-save",
     ""},
    {"di/header-no-init.policy", "skip-one", ""},
    {"di/store-no-check.policy", "store-unchecked", ""},
    {"ltc-copy.policy", "load-leftover load-unused", ""},
    {"ltc.policy",
     "call tailcall claim-unused claim-leftover realloc pass-overwritten pass-save publish-save "
     "publish-overwritten publish-tampered",
     ""},
    {"ltc/per-depth-tag.policy", "claim-sibling-save", ""},
    {"ltc/readable-save.policy", "read-save", ""},
    {"ltc/return-any-link.policy", "borrow-link", ""},
    {"ltc/spill-to-global.policy", "spill-anywhere", ""},
    {"ltc/store-no-update.policy", "store-keeps-tag", ""},
    {"ltc/zero-own-save.policy", "store-part-of-save", ""},
    {"none.policy", "everything", "plain"},
    {"provenance.policy",
     "extend-object alloc-object free-object promote promote-nothing no-pointer wrong-pointer "
     "dangling-pointer host-read-through host-read-own host-write-through host-write-own "
     "host-read-pointer derive-from-first derive-from-second step-back load-pointer load-object "
     "load-object-spill restore-pointer atomic-on-object keep-object-spilled "
     "store-pointer-in-object store-in-object spill-in-object park-pointer "
     "overwrite-global-pointer store-pointer-in-public store-pointer-over-spill "
     "overwrite-public-pointer store-pointer save-pointer store-pointer-part "
     "overwrite-pointer-part claim-unused-for-pointer claim-leftover-for-pointer hand-over-pointer "
     "hand-over-pointer-slot drop-pointer-slot publish-pointer unpublish-pointer",
     "pointer saved-pointer global-pointer public-pointer object object-pointer object-spilled "
     "freed filled any-object points-to"},
    {"rap.policy",
     "call return forged-return tailcall move save restore overwrite plain-result everything-else",
     "plain link"},
}};

constexpr std::string_view kObjectKinds = "object object-pointer object-spilled filled any-object";
/// The one pattern that matches objects of both sorts.
constexpr std::string_view kEitherKind = "guarded";
constexpr std::string_view kBoundaryKinds =
    "adjoining adjoining-pointer adjoining-spilled filled-adjoining any-adjoining accepts "
    "adjoining-env";
constexpr std::string_view kBufferKinds = "env global-env public-env object-env adjoining-env";
constexpr std::string_view kRenamed = "shipped-";

bool is_listed(std::string_view list, std::string_view name) {
  for (size_t end = 0, start = 0; start < list.size(); start = end + 1) {
    end = std::min(list.find(' ', start), list.size());
    if (list.substr(start, end - start) == name) return true;
  }
  return false;
}

/// Calls `visit` on each use of a tag or a pattern.
void for_each_use(Rule& rule, const std::function<void(Term&)>& visit) {
  for (Condition& condition : rule.conditions) {
    if (condition.kind == Condition::Kind::match) std::ranges::for_each(condition.objects, visit);
  }
  for (Update& update : rule.updates) {
    if (update.value) visit(*update.value);
  }
}

/// The same, and on each declaration of one.
void for_each_use(std::span<Policy> files, const std::function<void(Term&)>& visit) {
  for (Policy& file : files) {
    std::ranges::for_each(file.tags, visit);
    for (Update& start : file.starts) visit(*start.value);
    for (Rule& rule : file.rules) for_each_use(rule, visit);
    for (Pattern& pattern : file.patterns) {
      visit(pattern.head);
      std::ranges::for_each(pattern.alternatives, visit);
    }
  }
}

/// Calls `visit` on each mention of a rule.
void for_each_rule_name(std::span<Policy> files, const std::function<void(Term&)>& visit) {
  for (Policy& file : files) {
    std::ranges::for_each(file.removals, visit);
    for (Rule& rule : file.rules) visit(rule.name);
  }
}

/// Of a term in a shipped file.
bool is_one_of(std::string_view kinds, const Term& term) {
  return is_listed(kinds, std::string_view(term.name).substr(
                              term.name.starts_with(kRenamed) ? kRenamed.size() : 0));
}
bool is_boundary_kind(const Term& term) { return is_one_of(kBoundaryKinds, term); }
bool is_buffer_kind(const Term& term) { return is_one_of(kBufferKinds, term); }

bool is_non_local_opgroup(const Term& term) {
  const auto* row = std::ranges::find(kOpgroups, term.name, &OpgroupInfo::name);
  return row != kOpgroups.end() && is_non_local(row->group);
}

using KindTest = bool (*)(const Term&);

/// Takes those kinds out of a rule. Returns false if it is about nothing else.
bool drop_kinds(Rule& rule, KindTest is_dropped) {
  for (Condition& condition : rule.conditions) {
    if (condition.kind != Condition::Kind::match) continue;
    std::erase_if(condition.objects, is_dropped);
    if (condition.objects.empty()) return false;
  }
  return std::ranges::none_of(rule.updates, [&](const Update& update) {
    return update.value && is_dropped(*update.value);
  });
}

/// Returns whether the file declared any.
bool drop_kinds(Policy& file, KindTest is_dropped) {
  std::erase_if(file.patterns, [&](const Pattern& pattern) { return is_dropped(pattern.head); });
  for (Pattern& pattern : file.patterns) std::erase_if(pattern.alternatives, is_dropped);
  std::vector<Rule> kept;
  for (Rule& rule : file.rules) {
    if (drop_kinds(rule, is_dropped)) kept.push_back(std::move(rule));
  }
  file.rules = std::move(kept);
  return std::erase_if(file.tags, is_dropped) != 0;
}

bool drop_boundaries(Policy& file) {
  if (!drop_kinds(file, is_boundary_kind)) return false;
  // The tag unit joins the objects of a policy that never tests this flag.
  for (Rule& rule : file.rules) {
    if (rule.groups[0].name != "alloc_public") continue;
    std::erase_if(rule.conditions,
                  [](const Condition& condition) { return condition.subject.name == "irregular"; });
  }
  return true;
}

class Migration {
 public:
  Migration(std::vector<Policy>& chain, const std::filesystem::path& shipped_folder) {
    std::error_code ignored;
    const std::filesystem::path folder = weakly_canonical(shipped_folder, ignored);
    size_t own = chain.size();
    for (; own != 0; --own) {
      const std::string name =
          std::filesystem::weakly_canonical(chain[own - 1].start.file->name, ignored)
              .lexically_relative(folder);
      if (name.empty() || name.starts_with("..")) break;
      note_later_names(chain[own - 1], name);
    }
    chain_ = chain;
    own_ = std::span(chain).first(own);
    shipped_ = std::span(chain).subspan(own);
  }

  std::vector<std::string> run() && {
    give_way_to_own_names();
    leave_out_non_local_rules_for_room();
    join_objects_for_files_that_know_no_boundaries();
    number_buffer_kinds_last();
    return std::move(warnings_);
  }

 private:
  void note_later_names(const Policy& file, const std::string& name) {
    const auto* found = std::ranges::find(kFirstNames, name, &FirstNames::file);
    const FirstNames first = found != kFirstNames.end() ? *found : FirstNames{};
    for (const Rule& rule : file.rules) {
      if (!rule.replaces && !is_listed(first.rules, rule.name.name))
        later_rules_.insert(rule.name.name);
    }
    for (const Pattern& pattern : file.patterns) {
      if (!pattern.replaces && !is_listed(first.tags_and_patterns, pattern.head.name))
        later_kinds_.insert(pattern.head.name);
    }
    for (const Term& tag : file.tags) {
      if (!is_listed(first.tags_and_patterns, tag.name)) later_kinds_.insert(tag.name);
    }
  }

  void give_way_to_own_names() {
    // A file that removes or replaces a name knows of it, and so do those that extend that file.
    std::set<std::string> rules = later_rules_, kinds = later_kinds_;
    for (auto file = own_.rbegin(); file != own_.rend(); ++file) {
      for (const Term& name : file->removals) rules.erase(name.name);
      for (const Rule& rule : file->rules) {
        if (rules.erase(rule.name.name) != 0 && !rule.replaces) give_way(rule.name, true);
      }
      for (const Pattern& pattern : file->patterns) {
        if (kinds.erase(pattern.head.name) != 0 && !pattern.replaces) give_way(pattern.head, false);
      }
      for (const Term& tag : file->tags) {
        if (kinds.erase(tag.name) != 0) give_way(tag, false);
      }
    }
  }

  void give_way(const Term& own, bool is_rule) {
    const std::string renamed = std::string(kRenamed) + own.name;
    const auto rename = [&](Term& term) {
      if (term.name == own.name) term.name = renamed;
    };
    is_rule ? for_each_rule_name(shipped_, rename) : for_each_use(shipped_, rename);
    if (!is_rule) later_kinds_.erase(own.name);
    warnings_.push_back(own.place.diagnostic(
        "warning",
        fmt::format("the shipped policy has a '{}' too, which stays in force as '{}'. To "
                    "change an inherited rule or pattern, write 'replace'",
                    own.name, renamed)));
  }

  void leave_out_non_local_rules_for_room() {
    size_t tags = 0;
    for (const Policy& file : chain_) tags += file.tags.size();
    const auto declares =
        std::ranges::find_if(own_, [](const Policy& file) { return !file.tags.empty(); });
    if (tags <= kMaxTagKinds || declares == own_.end()) return;
    // A file that uses them is told that it has too many tags.
    bool is_aware = false;
    for_each_use(own_, [&](Term& use) {
      is_aware |= later_kinds_.contains(use.name) && is_buffer_kind(use);
    });
    for (const Policy& file : own_) {
      for (const Rule& rule : file.rules)
        is_aware |= std::ranges::any_of(rule.groups, is_non_local_opgroup);
    }
    if (is_aware) return;

    bool had_any = false;
    for (Policy& file : shipped_) {
      had_any |= drop_kinds(file, is_buffer_kind);
      for (Rule& rule : file.rules) std::erase_if(rule.groups, is_non_local_opgroup);
      std::erase_if(file.rules, [](const Rule& rule) { return rule.groups.empty(); });
    }
    if (!had_any) return;
    warnings_.push_back(declares->tags.back().place.diagnostic(
        "warning",
        "these tags leave no room for the 'env' tags, so the rules for longjmp, exceptions and "
        "trap handlers are left out"));
  }

  /// A kind's number is part of a rule-cache key, and so chooses the set. All others keep theirs.
  void number_buffer_kinds_last() {
    std::vector<Term> last;
    for (auto file = shipped_.rbegin(); file != shipped_.rend(); ++file) {
      std::ranges::copy_if(file->tags, std::back_inserter(last), is_buffer_kind);
      std::erase_if(file->tags, is_buffer_kind);
    }
    std::ranges::move(last, std::back_inserter(chain_.front().tags));
  }

  /// Objects at a boundary have tags of their own. A rule about objects that was written without
  /// them would miss those, and they take room that the user's tags may need.
  void join_objects_for_files_that_know_no_boundaries() {
    const Term* cause = nullptr;
    bool is_aware = false;
    for_each_use(own_, [&](Term& use) {
      is_aware |=
          later_kinds_.contains(use.name) && (is_boundary_kind(use) || use.name == kEitherKind);
      if (cause == nullptr && is_listed(kObjectKinds, use.name)) cause = &use;
    });
    std::map<std::string_view, Rule*> shipped_rules;
    size_t tags = 0;
    for (Policy& file : shipped_) {
      for (Rule& rule : file.rules) shipped_rules.try_emplace(rule.name.name, &rule);
      tags += file.tags.size();
    }
    for_each_rule_name(own_, [&](Term& name) {
      const auto changed = shipped_rules.find(name.name);
      if (changed == shipped_rules.end()) return;
      for_each_use(*changed->second, [&](Term& use) {
        is_aware |= is_boundary_kind(use) && later_rules_.contains(name.name);
        const bool is_about_objects =
            is_listed(kObjectKinds, use.name) || use.name.ends_with(kEitherKind);
        if (cause == nullptr && is_about_objects) cause = &name;
      });
    });
    for (const Policy& file : own_) {
      tags += file.tags.size();
      if (cause == nullptr && tags > kMaxTagKinds && !file.tags.empty()) cause = &file.tags.back();
    }
    if (cause == nullptr || is_aware) return;
    for (Policy& file : shipped_) {
      if (!drop_boundaries(file)) continue;
      warnings_.push_back(cause->place.diagnostic(
          "warning",
          "this takes no account of the 'adjoining' tags, so they are left out, and objects "
          "that share a boundary become one. To keep those apart, name the tags in a rule or a "
          "pattern"));
    }
  }

  std::span<Policy> chain_, own_, shipped_;
  std::set<std::string> later_rules_, later_kinds_;
  std::vector<std::string> warnings_;
};

}  // namespace

std::vector<std::string> migrate(std::vector<Policy>& chain,
                                 const std::filesystem::path& shipped_folder) {
  return Migration(chain, shipped_folder).run();
}

}  // namespace pumpsim::syntax
