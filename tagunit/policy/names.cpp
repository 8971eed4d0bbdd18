#include "pumpsim/tagunit/policy/names.hpp"

#include <fmt/format.h>

#include <map>

#include "pumpsim/tagunit/tag.hpp"
#include "pumpsim/tlm/base/suggest.hpp"

namespace pumpsim {
namespace {

using syntax::Term;

constexpr unsigned kMaxPatternDepth = 16;
constexpr size_t kMaxAlternatives = 256;
constexpr size_t kMaxRules = 4096;

Names names_of(const std::vector<Term>& terms) {
  Names names;
  for (const Term& term : terms) names.emplace_back(term.name);
  return names;
}

void require_plain_arguments(const Term& term) {
  for (const Term& argument : term.arguments) {
    if (!argument.arguments.empty()) argument.place.fail("expected a plain name here");
  }
}

/// In a match, each(a, b) gives one field several names.
void require_field_names(const Term& match) {
  for (const Term& field : match.arguments) {
    if (field.name != "each" && !field.arguments.empty())
      field.place.fail("expected a plain name here");
    require_plain_arguments(field);
  }
}

/// Puts what a use of `pattern` gives for its parameters in their place.
Term substituted(const Term& field, const syntax::Pattern& pattern, const Term& use) {
  if (field.arguments.empty()) {
    if (field.name == "_") return field;
    const size_t parameter =
        look_up(field, names_of(pattern.head.arguments), "parameter of this pattern");
    return parameter < use.arguments.size() ? use.arguments[parameter] : Term{"_"};
  }
  Term each = field;
  each.arguments.clear();
  for (const Term& name : field.arguments) {
    const Term given = substituted(name, pattern, use);
    if (given.arguments.empty()) each.arguments.push_back(given);
    each.arguments.insert(each.arguments.end(), given.arguments.begin(), given.arguments.end());
  }
  if (each.arguments.size() > kMaxAlternatives) field.place.fail("too many names for one field");
  return each;
}

void declare(std::map<std::string, const Term*>& seen, const Term& term) {
  require_plain_arguments(term);
  const auto [other, is_new] = seen.try_emplace(term.name, &term);
  if (is_new) return;
  const bool inherited = other->second->place.file != term.place.file;
  // An extension's declarations come before those that it inherits.
  const Term& culprit = inherited ? *other->second : term;
  culprit.place.fail(
      fmt::format("'{}' is also declared at {}{}", term.name,
                  (inherited ? term : *other->second).place.position(),
                  inherited ? "; to change an inherited rule or pattern, write 'replace'" : ""));
}

[[noreturn]] void wrong_field_count(const Term& use, const Term& declaration) {
  use.place.fail(fmt::format("this has {} fields, but it is declared as {}", use.arguments.size(),
                             to_text(declaration)));
}

void expand_into(const syntax::Policy& source, const Term& term, unsigned depth,
                 std::vector<TagMatch>& matches) {
  require_field_names(term);
  Names names = names_of(source.tags);
  for (const auto& pattern : source.patterns) names.emplace_back(pattern.head.name);
  const size_t index = look_up(term, names, "tag or pattern");
  if (index < source.tags.size()) {
    const Term& tag = source.tags[index];
    if (term.arguments.size() > tag.arguments.size()) wrong_field_count(term, tag);
    if (matches.size() == kMaxAlternatives) term.place.fail("too many alternatives");
    matches.push_back({static_cast<u8>(index), term.arguments});
    return;
  }
  if (depth == kMaxPatternDepth) term.place.fail("this pattern is defined in terms of itself");
  const syntax::Pattern& pattern = source.patterns[index - source.tags.size()];
  if (term.arguments.size() > pattern.head.arguments.size()) wrong_field_count(term, pattern.head);
  for (Term alternative : pattern.alternatives) {
    require_field_names(alternative);
    for (Term& field : alternative.arguments) field = substituted(field, pattern, term);
    expand_into(source, alternative, depth + 1, matches);
  }
}

}  // namespace

size_t look_up(const Term& term, const Names& names, std::string_view what) {
  const auto found = std::find(names.begin(), names.end(), term.name);
  if (found == names.end()) {
    term.place.fail(fmt::format("'{}' is no {}{}", term.name, what,
                                did_you_mean(term.name, {names.begin(), names.end()})));
  }
  return found - names.begin();
}

void check_declarations(const syntax::Policy& source) {
  if (source.tags.empty()) source.start.fail("the policy declares no tag and extends no policy");
  if (source.tags.size() > kMaxTagKinds) {
    source.tags[kMaxTagKinds].place.fail(fmt::format("a policy has at most {} tags", kMaxTagKinds));
  }
  if (source.rules.size() > kMaxRules) {
    source.rules[kMaxRules].name.place.fail(
        fmt::format("a policy has at most {} rules", kMaxRules));
  }
  std::map<std::string, const Term*> kinds;
  for (const auto& pattern : source.patterns) declare(kinds, pattern.head);
  for (const Term& tag : source.tags) {
    declare(kinds, tag);
    if (tag.arguments.size() > kMaxTagFields) {
      tag.place.fail(fmt::format("a tag has at most {} fields", kMaxTagFields));
    }
  }
  for (const auto& pattern : source.patterns) expand(source, {pattern.head});
  std::map<std::string, const Term*> rules;
  for (const auto& rule : source.rules) declare(rules, rule.name);
}

u8 result_kind(const syntax::Policy& source, const Term& term) {
  const size_t kind = look_up(term, names_of(source.tags), "tag");
  if (term.arguments.size() != source.tags[kind].arguments.size()) {
    wrong_field_count(term, source.tags[kind]);
  }
  return kind;
}

std::vector<TagMatch> expand(const syntax::Policy& source, const std::vector<Term>& alternatives) {
  std::vector<TagMatch> matches;
  for (const Term& term : alternatives) expand_into(source, term, 0, matches);
  return matches;
}

}  // namespace pumpsim
