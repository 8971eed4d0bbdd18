#pragma once

#include <boost/container/small_vector.hpp>

#include "pumpsim/tagunit/policy/syntax.hpp"
#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

using Names = boost::container::small_vector<std::string_view, 48>;

/// The index of `term` among `names`; else an error that says it is no `what`.
size_t look_up(const syntax::Term& term, const Names& names, std::string_view what);

/// Rejects names that are declared twice and tags that do not fit.
void check_declarations(const syntax::Policy& source);

/// The kind of the tag that `term` builds, which must give every field.
u8 result_kind(const syntax::Policy& source, const syntax::Term& term);

struct TagMatch {
  u8 kind = 0;
  std::vector<syntax::Term> fields;
};

/// The tags that `alternatives` stand for, with named patterns expanded.
std::vector<TagMatch> expand(const syntax::Policy& source,
                             const std::vector<syntax::Term>& alternatives);

}  // namespace pumpsim
