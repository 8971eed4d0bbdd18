#include "pumpsim/tagunit/policy/marks.hpp"

#include <fmt/format.h>

#include <charconv>

#include "pumpsim/tagunit/policy/names.hpp"
#include "pumpsim/tagunit/policy/policy.hpp"

namespace pumpsim {
namespace {

using syntax::Term;

/// Each of the tag's colours is one of `colours`, the first of which is root. `others` gets a bit
/// for each field that is not.
Tag constant_tag(const syntax::Policy& source, const Term& term, const Names& colours, u8& others) {
  Tag tag{result_kind(source, term)};
  const std::string what = fmt::format("colour here ({})", fmt::join(colours, " or "));
  for (size_t f = 0; f < term.arguments.size(); ++f) {
    if (!term.arguments[f].arguments.empty())
      term.arguments[f].place.fail("expected a plain name here");
    tag.fields[f] = kRootColour;
    if (look_up(term.arguments[f], colours, what) != 0) others |= 1 << f;
  }
  return tag;
}

Mark::Place place_of(const Term& term, Mark::What what) {
  static const Names kPlaces = {"symbol",         "section",       "code",        "read_only",
                                "function_entry", "address_taken", "jump_target", "return_site",
                                "landing_pad",    "indirect_jump"};
  static const Names kInputs = {"files", "arguments", "devices", "new_pages"};
  const size_t row = what == Mark::What::input
                         ? kPlaces.size() + look_up(term, kInputs, "kind of input")
                         : look_up(term, kPlaces, "place that can be marked");
  Mark::Place place{static_cast<Mark::Where>(row)};
  const bool is_named = place.has_name();
  if (is_named && term.arguments.empty())
    term.place.fail(fmt::format("'{}' needs a name in quotes", term.name));
  if (!is_named && !term.arguments.empty())
    term.arguments[0].place.fail(fmt::format("'{}' takes no name", term.name));
  if (is_named) place.pattern = term.arguments[0];
  return place;
}

u64 number_of(const Term& term) {
  const bool is_hex = term.name.starts_with("0x");
  const char* end = term.name.data() + term.name.size();
  u32 number = 0;
  const auto parsed =
      std::from_chars(term.name.data() + (is_hex ? 2 : 0), end, number, is_hex ? 16 : 10);
  if (parsed.ec != std::errc() || parsed.ptr != end)
    term.place.fail("expected a number below 2^32");
  return number;
}

Hook::Value register_of(const Term& term, const Hook& hook) {
  static const Names kRegisters = {"a0", "a1", "a2", "a3", "a4", "a5", "a6", "a7", "result"};
  const size_t number =
      look_up(term, kRegisters, "register that a hook can use (a0 to a7, or result)");
  if (number < Hook::kArguments) return {Hook::Value::Kind::argument, number};
  if (!hook.is_at_return) term.place.fail("a function has no result yet at its entry");
  return {Hook::Value::Kind::result};
}

Hook compile_hook(const syntax::Policy& source, const syntax::Hook& written) {
  Hook hook;
  hook.is_at_return = look_up(written.moment, {"entry", "return"}, "moment (entry or return)") == 1;
  hook.functions = written.functions;
  u8 none = 0;
  hook.tag = constant_tag(source, written.tag, {"root"}, none);
  if (written.with) hook.reg = register_of(*written.with, hook);
  if (written.at) hook.address = register_of(*written.at, hook);
  if (written.offset)
    hook.offset = written.is_below ? -number_of(*written.offset) : number_of(*written.offset);
  for (const Term& factor : written.size) {
    const bool is_number = std::isdigit(static_cast<unsigned char>(factor.name[0])) != 0;
    hook.size.push_back(is_number ? Hook::Value{Hook::Value::Kind::number, number_of(factor)}
                                  : register_of(factor, hook));
  }
  hook.is_onward = written.is_onward;
  if (written.tested) hook.tested = register_of(*written.tested, hook);
  hook.wants_zero = written.wants_zero;
  hook.note = written.note;
  hook.is_optional = written.is_optional;
  if (hook.has_range() && !hook.address) written.moment.place.fail("a range needs an 'at'");
  if (!hook.note.empty() && !hook.reg)
    written.moment.place.fail("a note needs a 'with', whose colour it is kept under");
  return hook;
}

/// Why no rule can do anything with the hook, if none can.
std::string why_idle(const Hook& hook, const Policy& policy) {
  const OpgroupInfo& group = info(hook.has_range() ? Opgroup::hook_range : Opgroup::hook);
  bool is_seen = false;
  for (const Clause& clause : policy.clauses(group.group)) {
    if ((clause.kinds[input::hook] >> hook.tag.kind & 1) == 0) continue;
    is_seen = true;
    if (clause.kinds[input::hook] == ~0U) continue;
    if (clause.action.mem && !hook.address)
      return "a rule for this hook sets 'mem', but it has no 'at'";
    if (clause.action.reg && !hook.reg)
      return "a rule for this hook sets 'reg', but it has no 'with'";
  }
  return is_seen ? ""
                 : fmt::format(
                       "this hook does nothing: it has {} range, so it needs a rule on '{}' that "
                       "its tag matches",
                       hook.has_range() ? "a" : "no", group.name);
}

}  // namespace

std::vector<std::string> warnings_of_idle_marks(const Policy& policy) {
  std::vector<std::string> warnings;
  const auto warn = [&](const syntax::Place& place, const std::string& why) {
    if (!why.empty() && place.file == policy.source().start.file)
      warnings.push_back(place.diagnostic("warning", why));
  };
  u8 extras = 0;
  for (const OpgroupInfo& row : kOpgroups) extras |= policy.extras(row.group);
  for (const Mark& mark : policy.marks()) {
    if (mark.what == Mark::What::input && (extras & extra::source) == 0)
      warn(mark.place, "this mark does nothing: no rule names the input 'source'");
    if (mark.what == Mark::What::instructions && (extras & (extra::insn | extra::dest)) == 0)
      warn(mark.place, "this mark does nothing: no rule for an instruction names 'insn' or 'dest'");
  }
  for (const Hook& hook : policy.hooks()) warn(hook.functions[0].place, why_idle(hook, policy));
  return warnings;
}

std::vector<Mark> compile_marks(const syntax::Policy& source) {
  static const Names kWhat = {"instructions", "memory", "input"};
  std::vector<Mark> marks;
  for (const syntax::Mark& written : source.marks) {
    Mark& mark = marks.emplace_back();
    mark.what = static_cast<Mark::What>(
        look_up(written.what, kWhat, "thing to mark (instructions, memory or input)"));
    for (const syntax::Mark::Condition& condition : written.conditions) {
      mark.conditions.push_back({condition.is_negated, {}});
      for (const Term& term : condition.alternatives)
        mark.conditions.back().alternatives.push_back(place_of(term, mark.what));
    }
    const Names colours =
        mark.what == Mark::What::instructions ? Names{"root", "function"} : Names{"root"};
    mark.tag = constant_tag(source, written.tag, colours, mark.function_fields);
    mark.is_optional = written.is_optional;
    mark.place = written.what.place;
  }
  return marks;
}

std::vector<Hook> compile_hooks(const syntax::Policy& source) {
  std::vector<Hook> hooks;
  hooks.reserve(source.hooks.size());
  for (const syntax::Hook& written : source.hooks) hooks.push_back(compile_hook(source, written));
  return hooks;
}

}  // namespace pumpsim
