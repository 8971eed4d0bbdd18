#include "pumpsim/tagunit/policy/syntax.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <unordered_map>

#include "pumpsim/tagunit/policy/chain.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/suggest.hpp"

namespace pumpsim::syntax {
namespace {

constexpr size_t kLongestLineShown = 240;
constexpr size_t kLongestMessageShown = 2000;
constexpr std::string_view kEllipsis = "...";

bool continues_character(char byte) { return (byte & 0xC0) == 0x80; }

LineAndColumn after(LineAndColumn at, std::string_view text) {
  for (const char byte : text) {
    if (byte == '\n') {
      at = {at.line + 1, 1};
    } else if (!continues_character(byte)) {
      ++at.column;
    }
  }
  return at;
}

/// At most `bytes` from the start of `text`, in whole characters, and an ellipsis if there is more.
std::string head_of(std::string_view text, size_t bytes) {
  if (text.size() <= bytes) return std::string(text);
  while (bytes > 0 && continues_character(text[bytes])) --bytes;
  return fmt::format("{}{}", text.substr(0, bytes), kEllipsis);
}

std::string_view last_characters(std::string_view text, size_t bytes) {
  text.remove_prefix(text.size() - std::min(bytes, text.size()));
  while (!text.empty() && continues_character(text.front())) text.remove_prefix(1);
  return text;
}

std::string without_middle(std::string_view message) {
  if (message.size() <= kLongestMessageShown) return std::string(message);
  return head_of(message, kLongestMessageShown / 2)
      .append(last_characters(message, kLongestMessageShown / 2));
}

/// The line of the place, or the part of a long one that is near it, and a caret underneath.
std::string excerpt(const Place& place) {
  const std::string_view text = place.file->text;
  const size_t reach = std::min(place.offset, kLongestLineShown + 1);
  std::string_view left = text.substr(place.offset - reach, reach);
  left.remove_prefix(left.rfind('\n') + 1);
  std::string_view right = text.substr(place.offset, kLongestLineShown + 1);
  right = right.substr(0, right.find('\n'));

  const size_t side =
      left.size() + right.size() > kLongestLineShown ? kLongestLineShown / 2 : kLongestLineShown;
  const std::string before = left.size() > side
                                 ? fmt::format("{}{}", kEllipsis, last_characters(left, side))
                                 : std::string(left);
  std::string indent;
  for (const char byte : before) {
    if (!continues_character(byte)) indent += byte == '\t' ? '\t' : ' ';
  }
  return fmt::format("{}{}\n{}^", before, head_of(right, side), indent);
}

template <class Item>
std::string join(const std::vector<Item>& items, std::string_view separator) {
  std::vector<std::string> texts;
  texts.reserve(items.size());
  for (const Item& item : items) texts.push_back(to_text(item));
  return fmt::format("{}", fmt::join(texts, separator));
}

/// The rules or the patterns of a policy, while extensions change them.
template <class Item, Term Item::*kName>
class Inherited {
 public:
  explicit Inherited(std::vector<Item> items) { prepend(std::move(items)); }

  void remove(const Term& name) {
    std::vector<size_t>& slots = slots_of(name);
    last_first_[slots.back()].reset();
    slots.pop_back();
  }

  void merge(std::vector<Item> own) {
    std::vector<Item> added;
    for (Item& item : own) {
      if (item.replaces) {
        replace(std::move(item));
      } else {
        added.push_back(std::move(item));
      }
    }
    prepend(std::move(added));
  }

  std::vector<Item> take() && {
    std::vector<Item> items;
    items.reserve(last_first_.size());
    for (auto item = last_first_.rbegin(); item != last_first_.rend(); ++item) {
      if (*item) items.push_back(std::move(**item));
    }
    return items;
  }

 private:
  void prepend(std::vector<Item> items) {
    for (auto item = items.rbegin(); item != items.rend(); ++item) {
      slots_[((*item).*kName).name].push_back(last_first_.size());
      last_first_.push_back(std::make_unique<Item>(std::move(*item)));
    }
  }

  void replace(Item item) {
    const Term& name = item.*kName;
    Item& replaced = *last_first_[slots_of(name).back()];
    if ((replaced.*kName).place.file == name.place.file)
      name.place.fail(fmt::format("'{}' is replaced twice", name.name));
    replaced = std::move(item);
  }

  std::vector<size_t>& slots_of(const Term& wanted) {
    const auto found = slots_.find(wanted.name);
    if (found != slots_.end() && !found->second.empty()) return found->second;
    std::vector<std::string> names;
    for (auto item = last_first_.rbegin(); item != last_first_.rend(); ++item) {
      if (*item) names.push_back((**item.*kName).name);
    }
    wanted.place.fail(fmt::format("the policy that this one extends has no '{}'{}", wanted.name,
                                  did_you_mean(wanted.name, names)));
  }

  std::vector<std::unique_ptr<Item>> last_first_;  ///< Null where one was removed.
  /// A name may be declared twice, until a later file removes one of the two.
  std::unordered_map<std::string, std::vector<size_t>> slots_;
};

template <class Item>
void append(std::vector<Item>& items, std::vector<Item> more) {
  std::ranges::move(more, std::back_inserter(items));
}

/// The last of `extensions` is applied first.
Policy extended(Policy base, std::vector<Policy> extensions) {
  Inherited<Pattern, &Pattern::head> patterns(std::move(base.patterns));
  Inherited<Rule, &Rule::name> rules(std::move(base.rules));
  for (; !extensions.empty(); extensions.pop_back()) {
    Policy& extension = extensions.back();
    base.start = extension.start;
    base.about = extension.about;
    if (extension.suggestion) base.suggestion = extension.suggestion;
    append(base.settings, std::move(extension.settings));
    append(base.tags, std::move(extension.tags));
    append(base.starts, std::move(extension.starts));
    append(base.packs, std::move(extension.packs));
    append(extension.marks, std::move(base.marks));
    base.marks = std::move(extension.marks);
    append(base.hooks, std::move(extension.hooks));
    for (const Term& name : extension.removals) rules.remove(name);
    patterns.merge(std::move(extension.patterns));
    rules.merge(std::move(extension.rules));
  }
  base.patterns = std::move(patterns).take();
  base.rules = std::move(rules).take();
  return base;
}

}  // namespace

std::shared_ptr<File> make_file(std::string name, std::string text) {
  File file{std::move(name), std::move(text)};
  LineAndColumn at;
  for (size_t offset = 0; offset <= file.text.size(); offset += File::kLandmarkBytes) {
    file.landmarks.push_back(at);
    at = after(at, std::string_view(file.text).substr(offset, File::kLandmarkBytes));
  }
  return std::make_shared<File>(std::move(file));
}

std::string Place::position() const {
  const size_t landmark = offset / File::kLandmarkBytes;
  const bool is_known = landmark < file->landmarks.size();
  const size_t from = is_known ? landmark * File::kLandmarkBytes : 0;
  const LineAndColumn at = after(is_known ? file->landmarks[landmark] : LineAndColumn{},
                                 std::string_view(file->text).substr(from, offset - from));
  return fmt::format("{}:{}:{}", file->name, at.line, at.column);
}

std::string Place::diagnostic(std::string_view severity, std::string_view message) const {
  return fmt::format("{}: {}: {}\n{}", position(), severity, without_middle(message),
                     excerpt(*this));
}

void Place::fail(std::string_view message) const { throw InputError(diagnostic("error", message)); }

Policy extend(Policy base, Policy extension) {
  std::vector<Policy> extensions;
  extensions.push_back(std::move(extension));
  return extended(std::move(base), std::move(extensions));
}

Policy flatten(std::vector<Policy> chain) { return extended({}, std::move(chain)); }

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

std::string to_text(const Mark& mark) {
  std::vector<std::string> conditions;
  for (const Mark::Condition& condition : mark.conditions) {
    std::vector<std::string> places;
    for (const Term& place : condition.alternatives) {
      places.push_back(place.name +
                       (place.arguments.empty() ? "" : " \"" + place.arguments[0].name + "\""));
    }
    conditions.push_back(
        fmt::format("{}{}", condition.is_negated ? "not " : "", fmt::join(places, " | ")));
  }
  return fmt::format("{}mark {} {} = {}\n", mark.is_optional ? "optional " : "", mark.what.name,
                     fmt::join(conditions, ", "), to_text(mark.tag));
}

std::string to_text(const Hook& hook) {
  std::string text =
      fmt::format("{}hook {} \"{}\" = {}", hook.is_optional ? "optional " : "", hook.moment.name,
                  join(hook.functions, "\" | \""), to_text(hook.tag));
  if (hook.with) text += " with " + hook.with->name;
  if (hook.at) text += " at " + hook.at->name;
  if (hook.offset) text += (hook.is_below ? " - " : " + ") + hook.offset->name;
  if (!hook.size.empty()) text += " for " + join(hook.size, " * ");
  if (hook.is_onward) text += " onward";
  if (hook.tested) text += " if " + hook.tested->name + (hook.wants_zero ? " == 0" : " != 0");
  if (!hook.note.empty()) text += " note \"" + hook.note + "\"";
  return text + "\n";
}

}  // namespace pumpsim::syntax
