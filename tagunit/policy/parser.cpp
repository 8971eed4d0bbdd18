#include <fmt/format.h>

#include <tao/pegtl/contrib/parse_tree.hpp>

#include "pumpsim/tagunit/policy/chain.hpp"
#include "pumpsim/tagunit/policy/grammar.hpp"
#include "pumpsim/tagunit/policy/limits.hpp"

namespace pumpsim::syntax {
namespace {

namespace peg = tao::pegtl;
namespace g = grammar;
using Node = peg::parse_tree::node;

template <class R>
using Kept = peg::parse_tree::selector<
    R, peg::parse_tree::store_content::on<
           g::Word, g::Text, g::Bare, g::Version, g::Relation, g::Argument, g::Term, g::NotFlag,
           g::Match, g::Compare, g::Flag, g::Update, g::Denial, g::Groups, g::Replace, g::Rule,
           g::Pattern, g::About, g::Extends, g::Suggest, g::Set, g::Tag, g::Start, g::Pack,
           g::Remove, g::Optional, g::Not, g::Where, g::Wheres, g::Mark, g::Digits, g::Minus,
           g::IsZero, g::Functions, g::With, g::At, g::For, g::Onward, g::If, g::Note, g::Hook>>;

template <class R>
struct Explaining : peg::normal<R> {
  template <class Input, class... States>
  [[noreturn]] static void raise(const Input& in, States&&... /*unused*/) {
    throw peg::parse_error(std::string("expected ") + g::kExpected<R>, in);
  }
};

/// Stops the parser at the first word that is beyond a limit, before its tree can grow.
class WordCounter {
 public:
  WordCounter(std::shared_ptr<const File> file, Usage& usage)
      : file_(std::move(file)), usage_(usage) {}

  void start_statement() { in_statement_ = 0; }

  void name(std::string_view word) {
    if (word.data() == last_name_) return;  // The parser has backtracked.
    last_name_ = word.data();
    require(word.size(), policy_limit::kNameBytes, word, "a name has at most {} characters");
    require(++in_statement_, policy_limit::kNamesInStatement, word,
            "a statement has at most {} names");
    require(++usage_.names, policy_limit::kNames, word,
            "a policy has at most {} names, with the files that it extends");
  }

  void quoted(std::string_view text) const {
    require(text.size(), policy_limit::kQuotedBytes, text, "quoted text has at most {} bytes");
  }

 private:
  void require(size_t count, size_t limit, std::string_view word, std::string_view message) const {
    if (count <= limit) return;
    Place{file_, static_cast<size_t>(word.data() - file_->text.data())}.fail(
        fmt::format(fmt::runtime(message), limit));
  }

  std::shared_ptr<const File> file_;
  Usage& usage_;
  const char* last_name_ = nullptr;
  size_t in_statement_ = 0;
};

template <class R>
struct Counting : peg::nothing<R> {};

template <>
struct Counting<g::Word> {
  template <class Input, class... States>
  static void apply(const Input& in, WordCounter& counter, States&&... /*unused*/) {
    counter.name(in.string_view());
  }
};

template <>
struct Counting<g::Bare> : Counting<g::Word> {};

template <>
struct Counting<g::Text> {
  template <class Input, class... States>
  static void apply(const Input& in, WordCounter& counter, States&&... /*unused*/) {
    counter.quoted(in.string_view());
  }
};

/// Turns the tree of each statement into syntax.
class Builder {
 public:
  Builder(std::shared_ptr<const File> file, Usage& usage) : file_(std::move(file)), usage_(usage) {}

  void add(Policy& policy, const Node& node) {
    const Node& first = *node.children.at(0);
    if (node.is_type<g::Rule>()) {
      count("rule", node);
      policy.rules.push_back(rule(node));
    } else if (node.is_type<g::Pattern>()) {
      count("pattern", node);
      const size_t head = first.is_type<g::Replace>() ? 1 : 0;
      policy.patterns.push_back(
          {term(*node.children[head]), head == 1, terms(node, head + 1, "alternatives")});
    } else if (node.is_type<g::About>()) {
      count("about", node);
      policy.about = first.string();
    } else if (node.is_type<g::Extends>()) {
      if (policy.base) place(node).fail("a policy extends at most one other");
      policy.base = term(first);
    } else if (node.is_type<g::Suggest>()) {
      count("suggest", node);
      policy.suggestion = term(first);
    } else if (node.is_type<g::Set>()) {
      count("set", node);
      policy.settings.push_back({first.string(), node.children[1]->string(), place(first)});
    } else if (node.is_type<g::Tag>()) {
      count("tag", node);
      policy.tags.push_back(term(first));
    } else if (node.is_type<g::Start>()) {
      count("start", node);
      policy.starts.push_back(update(node));
    } else if (node.is_type<g::Pack>()) {
      count("pack", node);
      policy.packs.push_back({term(first), false, terms(node, 1, "alternatives")});
    } else if (node.is_type<g::Mark>()) {
      policy.marks.push_back(mark(node));
    } else if (node.is_type<g::Hook>()) {
      policy.hooks.push_back(hook(node));
    } else {
      count("remove", node);
      policy.removals.push_back(term(first));
    }
  }

 private:
  Place place(const Node& node) const { return {file_, node.begin().byte}; }

  void count(std::string_view keyword, const Node& statement) {
    if (++usage_.statements[keyword] <= policy_limit::kStatementsOfOneKind) return;
    place(statement).fail(
        fmt::format("a policy has at most {} '{}' statements, with the files that it extends",
                    policy_limit::kStatementsOfOneKind, keyword));
  }

  template <class Item>
  void require_room(const std::vector<Item>& list, const Node& next, std::string_view what) const {
    if (list.size() < policy_limit::kListItems) return;
    place(next).fail(fmt::format("a list has at most {} {}", policy_limit::kListItems, what));
  }

  Term term(const Node& node) const {
    if (node.children.empty()) return {node.string(), {}, place(node)};
    Term result = term(*node.children[0]);
    result.arguments = terms(node, 1, "arguments");
    return result;
  }

  std::vector<Term> terms(const Node& parent, size_t first, std::string_view what) const {
    std::vector<Term> result;
    result.reserve(parent.children.size() - first);
    for (size_t i = first; i < parent.children.size(); ++i) {
      require_room(result, *parent.children[i], what);
      result.push_back(term(*parent.children[i]));
    }
    return result;
  }

  Update update(const Node& node) const {
    Update result{term(*node.children[0])};
    if (node.children.size() > 1) result.value = term(*node.children[1]);
    return result;
  }

  Condition condition(const Node& node) const {
    using Kind = Condition::Kind;
    const Term subject = term(*node.children[0]);
    if (node.is_type<g::Match>()) return {Kind::match, subject, "", terms(node, 1, "alternatives")};
    if (node.is_type<g::Compare>()) {
      return {Kind::compare, subject, node.children[1]->string(), {term(*node.children[2])}};
    }
    return {node.is_type<g::Flag>() ? Kind::flag : Kind::not_flag, subject};
  }

  Rule rule(const Node& node) const {
    Rule result;
    for (const auto& part : node.children) {
      if (part->is_type<g::Replace>()) {
        result.replaces = true;
      } else if (part->is_type<g::Word>()) {
        result.name = term(*part);
      } else if (part->is_type<g::Groups>()) {
        result.groups = terms(*part, 0, "opgroups");
      } else if (part->is_type<g::Denial>()) {
        result.denial = part->children[0]->string();
      } else if (part->is_type<g::Update>()) {
        require_room(result.updates, *part, "updates");
        result.updates.push_back(update(*part));
      } else {
        require_room(result.conditions, *part, "conditions");
        result.conditions.push_back(condition(*part));
      }
    }
    result.conditions.shrink_to_fit();
    result.updates.shrink_to_fit();
    return result;
  }

  /// For each place in a mark, and each function in a hook.
  void count_sought(const Node& node) {
    if (file_->format < kNewestFormat) place(node).fail("marks and hooks need 'format 2'");
    if (++usage_.statements["mark"] <= policy_limit::kNamesInMarksAndHooks) return;
    place(node).fail(fmt::format("a policy's marks and hooks name at most {} places and functions",
                                 policy_limit::kNamesInMarksAndHooks));
  }

  Mark mark(const Node& node) {
    Mark result;
    for (const auto& part : node.children) {
      if (part->is_type<g::Optional>()) {
        result.is_optional = true;
      } else if (part->is_type<g::Wheres>()) {
        const bool is_negated = part->children[0]->is_type<g::Not>();
        for (size_t i = is_negated ? 1 : 0; i < part->children.size(); ++i)
          count_sought(*part->children[i]);
        result.conditions.push_back({is_negated, terms(*part, is_negated ? 1 : 0, "alternatives")});
      } else {
        (part->is_type<g::Word>() ? result.what : result.tag) = term(*part);
      }
    }
    return result;
  }

  Hook hook(const Node& node) {
    Hook result;
    for (const auto& part : node.children) {
      const auto& words = part->children;
      if (part->is_type<g::Functions>()) {
        for (const auto& function : words) count_sought(*function);
        result.functions = terms(*part, 0, "functions");
      } else if (part->is_type<g::With>()) {
        result.with = term(*words[0]);
      } else if (part->is_type<g::At>()) {
        result.at = term(*words[0]);
        if (words.size() > 1) result.offset = term(*words.back());
        result.is_below = words.size() > 1 && words[1]->is_type<g::Minus>();
      } else if (part->is_type<g::For>()) {
        result.size = terms(*part, 0, "factors");
      } else if (part->is_type<g::If>()) {
        result.tested = term(*words[0]);
        result.wants_zero = words.back()->is_type<g::IsZero>();
      } else if (part->is_type<g::Note>()) {
        result.note = words[0]->string();
      } else if (part->is_type<g::Word>() || part->is_type<g::Term>()) {
        (part->is_type<g::Word>() ? result.moment : result.tag) = term(*part);
      } else {
        (part->is_type<g::Onward>() ? result.is_onward : result.is_optional) = true;
      }
    }
    return result;
  }

  std::shared_ptr<const File> file_;
  Usage& usage_;
};

}  // namespace

Policy parse(std::string name, std::string text, Usage& usage) {
  const auto file = make_file(std::move(name), std::move(text));
  if (file->text.size() > policy_limit::kBytes - usage.bytes) {
    Place{file, policy_limit::kBytes - usage.bytes}.fail(fmt::format(
        "a policy has at most {} bytes, with the files that it extends", policy_limit::kBytes));
  }
  usage.bytes += file->text.size();

  peg::memory_input in(file->text, "");
  WordCounter counter(file, usage);
  const auto next = [&]<class Grammar>(Grammar /*unused*/) {
    try {
      counter.start_statement();
      const auto root = peg::parse_tree::parse<Grammar, Kept, Counting, Explaining>(in, counter);
      return std::move(root->children.at(0));
    } catch (const peg::parse_error& error) {
      Place{file, error.positions().front().byte}.fail(error.message());
    }
  };

  // The version comes first: a newer file would otherwise fail with a misleading syntax error.
  const auto version = next(g::Header{});
  if (version->string_view() == std::to_string(kNewestFormat)) {
    file->format = kNewestFormat;
  } else if (version->string_view() != std::to_string(kFormat)) {
    Place{file, version->begin().byte}.fail(
        fmt::format("this pumpsim reads policy formats {} and {} only", kFormat, kNewestFormat));
  }
  Policy policy;
  policy.start = {file, 0};
  Builder builder(file, usage);
  // A tree is many times the size of its text, so only one statement's is kept at a time.
  while (!in.empty()) builder.add(policy, *next(peg::must<g::Statement>{}));
  return policy;
}

Policy parse(std::string name, std::string text) {
  Usage usage;
  return parse(std::move(name), std::move(text), usage);
}

}  // namespace pumpsim::syntax
