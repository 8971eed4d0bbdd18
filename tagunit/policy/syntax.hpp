#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

/// A policy file as it was written, before any name is looked up.
namespace pumpsim::syntax {

struct LineAndColumn {
  size_t line = 1;
  size_t column = 1;
};

struct File {
  static constexpr size_t kLandmarkBytes = 256;

  std::string name;
  std::string text;
  /// Of every kLandmarkBytes-th byte, so that finding a position does not rescan the file.
  std::vector<LineAndColumn> landmarks{};
  int format = 1;
};

/// A file with its landmarks.
std::shared_ptr<File> make_file(std::string name, std::string text);

struct Place {
  std::shared_ptr<const File> file;
  size_t offset = 0;

  /// "ltc.policy:12:3"
  std::string position() const;
  /// The position, `severity` and `message`, then the line with a caret under the place.
  std::string diagnostic(std::string_view severity, std::string_view message) const;
  [[noreturn]] void fail(std::string_view message) const;
};

/// A name with optional arguments: a tag, a pattern, a variable or a colour selector.
struct Term {
  std::string name;
  std::vector<Term> arguments{};
  Place place{};
};

struct Condition {
  enum class Kind { match, compare, flag, not_flag };
  Kind kind = Kind::match;
  Term subject;
  std::string relation{};       ///< compare: "==", "<" and so on.
  std::vector<Term> objects{};  ///< match: the alternatives. compare: the right-hand side.
};

struct Update {
  Term target;
  std::optional<Term> value{};  ///< None for `zero`.
};

struct Rule {
  Term name;
  bool replaces = false;
  std::vector<Term> groups;
  std::vector<Condition> conditions;
  std::optional<std::string> denial;
  std::vector<Update> updates;
};

struct Pattern {
  Term head;
  bool replaces = false;
  std::vector<Term> alternatives;
};

struct Setting {
  std::string key;
  std::string value;
  Place place;
};

struct Mark {
  struct Condition {
    bool is_negated = false;
    std::vector<Term> alternatives;  ///< A symbol's or a section's name is the argument.
  };
  Term what;
  std::vector<Condition> conditions;
  Term tag;
  bool is_optional = false;
};

struct Hook {
  Term moment;
  std::vector<Term> functions;
  Term tag;
  std::optional<Term> with, at, offset, tested;
  bool is_below = false;   ///< The offset is subtracted.
  std::vector<Term> size;  ///< Its factors.
  bool is_onward = false;
  bool wants_zero = false;
  std::string note;
  bool is_optional = false;
};

struct Policy {
  Place start;
  std::string about;
  std::optional<Term> base;
  std::vector<Setting> settings;
  std::vector<Term> tags;
  std::vector<Pattern> patterns;
  std::vector<Update> starts;
  std::vector<Rule> rules;
  std::vector<Term> removals;
  std::vector<std::string> warnings{};  ///< About what it extends.
  std::optional<Term> suggestion{};     ///< A shipped policy to try where this one stops.
  std::vector<Pattern> packs{};         ///< Each head names the place whose tags it packs.
  std::vector<Mark> marks{};
  std::vector<Hook> hooks{};
};

/// The first format, and the newest.
inline constexpr int kFormat = 1, kNewestFormat = 2;

/// Throws InputError.
Policy parse(std::string name, std::string text);

/// `extension` on top of `base`: new rules go first, replaced ones keep their place.
Policy extend(Policy base, Policy extension);

std::string to_text(const Term& term);
std::string to_text(const Condition& condition);
std::string to_text(const Update& update);
std::string to_text(const Rule& rule);
std::string to_text(const Mark& mark);
std::string to_text(const Hook& hook);

}  // namespace pumpsim::syntax
