#include <fmt/format.h>

#include <tao/pegtl/contrib/parse_tree.hpp>

#include "pumpsim/tagunit/policy/grammar.hpp"
#include "pumpsim/tagunit/policy/syntax.hpp"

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
           g::Pattern, g::About, g::Extends, g::Set, g::Tag, g::Start, g::Remove>>;

template <class R>
struct Explaining : peg::normal<R> {
  template <class Input, class... States>
  [[noreturn]] static void raise(const Input& in, States&&... /*unused*/) {
    throw peg::parse_error(std::string("expected ") + g::kExpected<R>, in);
  }
};

class Builder {
 public:
  explicit Builder(std::shared_ptr<const File> file) : file_(std::move(file)) {}

  Policy policy(const Node& root) const {
    Policy policy;
    policy.start = {file_, 0};
    for (const auto& node : root.children) add(policy, *node);
    return policy;
  }

 private:
  Place place(const Node& node) const { return {file_, node.begin().byte}; }

  Term term(const Node& node) const {
    if (node.children.empty()) return {node.string(), {}, place(node)};
    Term result = term(*node.children[0]);
    result.arguments = terms(node, 1);
    return result;
  }

  std::vector<Term> terms(const Node& parent, size_t first) const {
    std::vector<Term> result;
    for (size_t i = first; i < parent.children.size(); ++i) {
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
    if (node.is_type<g::Match>()) return {Kind::match, subject, "", terms(node, 1)};
    if (node.is_type<g::Compare>()) {
      return {Kind::compare, subject, node.children[1]->string(), terms(node, 2)};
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
        result.groups = terms(*part, 0);
      } else if (part->is_type<g::Denial>()) {
        result.denial = part->children[0]->string();
      } else if (part->is_type<g::Update>()) {
        result.updates.push_back(update(*part));
      } else {
        result.conditions.push_back(condition(*part));
      }
    }
    return result;
  }

  void add(Policy& policy, const Node& node) const {
    const Node& first = *node.children.at(0);
    if (node.is_type<g::Rule>()) {
      policy.rules.push_back(rule(node));
    } else if (node.is_type<g::Pattern>()) {
      const size_t head = first.is_type<g::Replace>() ? 1 : 0;
      policy.patterns.push_back({term(*node.children[head]), head == 1, terms(node, head + 1)});
    } else if (node.is_type<g::About>()) {
      policy.about = first.string();
    } else if (node.is_type<g::Extends>()) {
      if (policy.base) place(node).fail("a policy extends at most one other");
      policy.base = term(first);
    } else if (node.is_type<g::Set>()) {
      policy.settings.push_back({first.string(), node.children[1]->string(), place(first)});
    } else if (node.is_type<g::Tag>()) {
      policy.tags.push_back(term(first));
    } else if (node.is_type<g::Start>()) {
      policy.starts.push_back(update(node));
    } else {
      policy.removals.push_back(term(first));
    }
  }

  std::shared_ptr<const File> file_;
};

template <class Grammar>
std::unique_ptr<Node> parse_as(const std::shared_ptr<const File>& file) {
  try {
    peg::memory_input in(file->text, "");
    return peg::parse_tree::parse<Grammar, Kept, peg::nothing, Explaining>(in);
  } catch (const peg::parse_error& error) {
    Place{file, error.positions().front().byte}.fail(error.message());
  }
}

}  // namespace

Policy parse(std::string name, std::string text) {
  const auto file = std::make_shared<const File>(File{std::move(name), std::move(text)});
  // The version comes first: a newer file would otherwise fail with a misleading syntax error.
  const auto header = parse_as<g::Header>(file);
  const Node& version = *header->children.at(0);
  if (version.string() != std::to_string(kFormat)) {
    Place{file, version.begin().byte}.fail(
        fmt::format("this pumpsim reads policy format {} only", kFormat));
  }
  const auto root = parse_as<g::File>(file);
  root->children.erase(root->children.begin());
  return Builder(file).policy(*root);
}

}  // namespace pumpsim::syntax
