#include "pumpsim/tagunit/policy/syntax.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/suggest.hpp"

namespace pumpsim::syntax {
namespace {

size_t line_start(const Place& place) {
  return std::string_view(place.file->text).substr(0, place.offset).rfind('\n') + 1;
}

/// Blanks as wide as the text before the place: one per character, and tabs stay tabs.
std::string indent_of(const Place& place) {
  std::string indent;
  for (size_t i = line_start(place); i < place.offset; ++i) {
    const char byte = place.file->text[i];
    if ((byte & 0xC0) != 0x80) indent += byte == '\t' ? '\t' : ' ';
  }
  return indent;
}

template <class Item>
std::string join(const std::vector<Item>& items, std::string_view separator) {
  std::vector<std::string> texts;
  texts.reserve(items.size());
  for (const Item& item : items) texts.push_back(to_text(item));
  return fmt::format("{}", fmt::join(texts, separator));
}

template <class Item>
auto find_inherited(std::vector<Item>& items, Term Item::*name, const Term& wanted) {
  std::vector<std::string> names;
  for (auto item = items.begin(); item != items.end(); ++item) {
    if (((*item).*name).name == wanted.name) return item;
    names.push_back(((*item).*name).name);
  }
  wanted.place.fail(fmt::format("the policy that this one extends has no '{}'{}", wanted.name,
                                did_you_mean(wanted.name, names)));
}

template <class Item>
void merge(std::vector<Item>& inherited, std::vector<Item>& own, Term Item::*name) {
  std::vector<Item> added;
  for (Item& item : own) {
    if (item.replaces) {
      const auto replaced = find_inherited(inherited, name, item.*name);
      if ((*replaced.*name).place.file == (item.*name).place.file) {
        (item.*name).place.fail(fmt::format("'{}' is replaced twice", (item.*name).name));
      }
      *replaced = std::move(item);
    } else {
      added.push_back(std::move(item));
    }
  }
  inherited.insert(inherited.begin(), added.begin(), added.end());
}

}  // namespace

std::string Place::position() const {
  const auto line = std::count(file->text.begin(), file->text.begin() + offset, '\n') + 1;
  return fmt::format("{}:{}:{}", file->name, line, indent_of(*this).size() + 1);
}

std::string Place::diagnostic(std::string_view severity, std::string_view message) const {
  const size_t begin = line_start(*this);
  return fmt::format("{}: {}: {}\n{}\n{}^", position(), severity, message,
                     file->text.substr(begin, file->text.find('\n', begin) - begin),
                     indent_of(*this));
}

void Place::fail(std::string_view message) const { throw InputError(diagnostic("error", message)); }

Policy extend(Policy base, Policy extension) {
  base.start = extension.start;
  base.about = extension.about;
  base.settings.insert(base.settings.end(), extension.settings.begin(), extension.settings.end());
  base.tags.insert(base.tags.end(), extension.tags.begin(), extension.tags.end());
  base.starts.insert(base.starts.end(), extension.starts.begin(), extension.starts.end());
  for (const Term& name : extension.removals) {
    base.rules.erase(find_inherited(base.rules, &Rule::name, name));
  }
  merge(base.patterns, extension.patterns, &Pattern::head);
  merge(base.rules, extension.rules, &Rule::name);
  return base;
}

std::string to_text(const Term& term) {
  return term.arguments.empty() ? term.name
                                : fmt::format("{}({})", term.name, join(term.arguments, ", "));
}

std::string to_text(const Condition& condition) {
  const std::string& subject = condition.subject.name;
  switch (condition.kind) {
    case Condition::Kind::match: return subject + " is " + join(condition.objects, " | ");
    case Condition::Kind::compare:
      return fmt::format("{} {} {}", subject, condition.relation, condition.objects[0].name);
    case Condition::Kind::not_flag: return "not " + subject;
    default: return subject;
  }
}

std::string to_text(const Update& update) {
  return update.value ? update.target.name + " = " + to_text(*update.value) : update.target.name;
}

std::string to_text(const Rule& rule) {
  std::string text = fmt::format("rule {} on {}\n", rule.name.name, join(rule.groups, ", "));
  if (!rule.conditions.empty()) text += "  when " + join(rule.conditions, ", ") + "\n";
  text += rule.denial ? "  deny \"" + *rule.denial + "\"" : "  allow";
  if (!rule.updates.empty()) text += (rule.denial ? " continue " : " ") + join(rule.updates, ", ");
  return text + "\n";
}

}  // namespace pumpsim::syntax
