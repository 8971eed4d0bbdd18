#pragma once

#include <unordered_map>

#include "pumpsim/tagunit/policy/names.hpp"

namespace pumpsim {

/// Numbers names in the order in which they are met, so that later work does not depend on their
/// length. The terms must outlive it.
class NameNumbers {
 public:
  u32 number(const syntax::Term& name);
  std::optional<u32> find(std::string_view name) const;
  /// Where the name was first met.
  const syntax::Term& term(u32 number) const { return *terms_[number]; }
  u32 size() const { return terms_.size(); }
  Names names() const;

 private:
  std::unordered_map<std::string_view, u32> numbers_;
  std::vector<const syntax::Term*> terms_;
};

/// A policy's tags and patterns, checked and indexed. `source` must outlive it.
class Declarations {
 public:
  /// The numbers of the names that a field is given; none for `_`.
  using Field = boost::container::small_vector<u32, 2>;
  struct Alternative {
    u8 kind = 0;
    std::vector<Field> fields;
  };

  /// Throws InputError.
  explicit Declarations(const syntax::Policy& source);

  /// The tags that `alternatives` stand for. Their names are numbered in `variables`.
  std::vector<Alternative> expand(const std::vector<syntax::Term>& alternatives,
                                  NameNumbers& variables);

 private:
  /// A tag or pattern with arguments, after its names are looked up.
  struct Use {
    const syntax::Term* term = nullptr;
    u32 declaration = 0;
    std::vector<u32> names;  ///< As they are written, left to right.
  };
  struct Expansion;

  template <class Numbering>
  Use resolve(const syntax::Term& term, Numbering number_of) const;
  void resolve_body(const syntax::Pattern& pattern);
  void expand_use(const Use& use, const std::vector<Field>* arguments, Expansion& expansion);
  void expand_body(size_t pattern, const std::vector<Field>& arguments, Expansion& expansion);
  void spend(size_t names, const Expansion& expansion);

  const syntax::Policy& source_;
  NameNumbers declared_;                  ///< Tags, then patterns.
  std::vector<std::vector<Use>> bodies_;  ///< By pattern; the names are parameters.
  size_t expanded_names_ = 0;
};

}  // namespace pumpsim
