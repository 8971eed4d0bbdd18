#pragma once

#include <optional>

#include "pumpsim/tagunit/policy/syntax.hpp"
#include "pumpsim/tagunit/policy/tag.hpp"

/// A policy's marks and hooks with their names looked up, but not yet placed in any program.
/// docs/marks-and-hooks.md defines them.
namespace pumpsim {

struct Mark {
  enum class What : u8 { instructions, memory, input };
  // clang-format off
  enum class Where : u8 {
    symbol, section, code, read_only,
    function_entry, address_taken, jump_target, return_site, landing_pad, indirect_jump,
    files, arguments, devices, new_pages,
  };
  // clang-format on

  struct Place {
    Where where = Where::code;
    syntax::Term pattern{};  ///< Of a symbol or a section.

    bool has_name() const { return where == Where::symbol || where == Where::section; }
  };
  struct Condition {
    bool is_negated = false;
    std::vector<Place> alternatives;
  };

  What what = What::memory;
  std::vector<Condition> conditions;
  Tag tag;
  u8 function_fields = 0;  ///< A bit for each field of `tag` that names the function.
  bool is_optional = false;
  syntax::Place place{};
};

struct Hook {
  static constexpr unsigned kArguments = 8;

  struct Value {
    enum class Kind : u8 { number, argument, result };
    Kind kind = Kind::number;
    u64 number = 0;  ///< Of an argument, from 0.
  };

  bool is_at_return = false;
  std::vector<syntax::Term> functions;
  Tag tag;
  std::optional<Value> reg;
  std::optional<Value> address;
  u64 offset = 0;           ///< Modulo 2^64.
  std::vector<Value> size;  ///< Its factors.
  bool is_onward = false;
  std::optional<Value> tested;
  bool wants_zero = false;
  std::string note;
  bool is_optional = false;

  bool has_range() const { return is_onward || !size.empty(); }
};

/// Both throw InputError.
std::vector<Mark> compile_marks(const syntax::Policy& source);
std::vector<Hook> compile_hooks(const syntax::Policy& source);

class Policy;
/// Of the marks and hooks in the policy's own file: those that no rule can see.
std::vector<std::string> warnings_of_idle_marks(const Policy& policy);

}  // namespace pumpsim
