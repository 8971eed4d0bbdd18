#include "pumpsim/tagunit/engine/placed_marks.hpp"

#include <fmt/format.h>
#include <fnmatch.h>

#include <boost/icl/interval_set.hpp>

#include "pumpsim/sw/labels/code_classes.hpp"

namespace pumpsim {
namespace {

using Where = Mark::Where;
using Interval = boost::icl::right_open_interval<u64>;
using Addresses = boost::icl::interval_set<u64, std::less, Interval>;

constexpr u64 kShortestInstruction = 2;

void add(Addresses& set, Range range) {
  if (!range.empty()) set.add(Interval(range.begin, range.end));
}

bool matches(const syntax::Term& pattern, const std::string& name) {
  return fnmatch(pattern.name.c_str(), name.c_str(), 0) == 0;
}

/// GCC names a function's clones and parts, and a static local, NAME.SUFFIX.
bool matches_a_clone(const syntax::Term& pattern, const std::string& name) {
  const size_t dot = name.find('.', 1);
  return dot != std::string::npos && matches(pattern, name.substr(0, dot));
}

/// A cold part is not called, so no hook misses it.
bool is_clone_of(const syntax::Term& function, const Symbol& symbol) {
  return symbol.kind == Symbol::Kind::function && matches_a_clone(function, symbol.name) &&
         symbol.name.find(".cold") == std::string::npos;
}

Range bytes_of(const Symbol& symbol, const Program& program) {
  const FunctionInfo* function = symbol.size == 0 ? program.function_at(symbol.address) : nullptr;
  if (function != nullptr && function->code.begin == symbol.address) return function->code;
  return {symbol.address, symbol.address + std::max<u64>(symbol.size, 1)};
}

CodeClass class_of(Where where) {
  switch (where) {
    case Where::address_taken: return CodeClass::address_taken;
    case Where::jump_target: return CodeClass::jump_target;
    case Where::return_site: return CodeClass::return_site;
    case Where::landing_pad: return CodeClass::landing_pad;
    case Where::indirect_jump: return CodeClass::indirect_jump;
    default: return CodeClass::function_entry;
  }
}

Addresses addresses_of(const Mark::Place& place, const Program& program) {
  Addresses set;
  if (place.where == Where::symbol) {
    for (const Symbol& symbol : program.symbols) {
      if (matches(place.pattern, symbol.name) || matches_a_clone(place.pattern, symbol.name))
        add(set, bytes_of(symbol, program));
    }
  } else if (place.where == Where::section || place.where == Where::read_only) {
    for (const LoadedSection& section : program.sections) {
      if (place.where == Where::section ? matches(place.pattern, section.name)
                                        : !section.is_writable)
        add(set, section.range);
    }
  } else if (place.where == Where::code) {
    for (const Range range : code_ranges(program)) add(set, range);
  } else {
    for (const u64 pc : instructions_of(program, class_of(place.where)))
      add(set, {pc, pc + kShortestInstruction});
  }
  return set;
}

/// With the copies from which start-up code fills them.
Addresses whole_granules(const Addresses& bytes, const Program& program) {
  Addresses granules;
  for (const Interval interval : bytes) {
    const Range range{interval.lower(), interval.upper()};
    add(granules, {granule_floor(range.begin), granule_ceil(range.end)});
    for (const Segment& segment : program.segments) {
      if (!segment.run_address) continue;
      const u64 run = *segment.run_address;
      if (const Range part = range & Range{run, run + segment.bytes.size()}; !part.empty()) {
        add(granules, {granule_floor(part.begin - run + segment.address),
                       granule_ceil(part.end - run + segment.address)});
      }
    }
  }
  return granules;
}

/// Code that is in no function keeps the colour root.
void add_by_function(std::vector<PlacedMarks::Marked>& all, Range range, const Mark& mark,
                     const Program& program) {
  while (!range.empty()) {
    PlacedMarks::Marked& marked = all.emplace_back(PlacedMarks::Marked{range, mark.tag});
    if (mark.function_fields == 0) return;
    const auto next = std::ranges::upper_bound(
        program.functions, range.begin, {}, [](const FunctionInfo& one) { return one.code.begin; });
    if (next != program.functions.end()) marked.range.end = std::min(range.end, next->code.begin);
    if (const FunctionInfo* function = program.function_at(range.begin)) {
      marked.range.end = std::min(marked.range.end, function->code.end);
      for (unsigned f = 0; f < kMaxTagFields; ++f) {
        if ((mark.function_fields >> f & 1) != 0)
          marked.tag.fields[f] = entry_of_whole(program, *function) / 2;
      }
    }
    range.begin = marked.range.end;
  }
}

/// Why a symbol or a section, of which `found` is what can be marked, is not what the user meant.
std::string why_not_found(const Mark::Place& place, const Addresses& found, bool is_memory,
                          const Program& program) {
  const std::string& name = place.pattern.name;
  if (found.empty()) {
    return fmt::format("does not find a {} '{}'{}",
                       place.where == Where::symbol ? "symbol" : "section", name,
                       !is_memory                     ? " with code"
                       : place.where == Where::symbol ? " that is not thread-local"
                                                      : "");
  }
  const bool is_template = program.process != nullptr && (name == ".tdata" || name == ".tbss");
  return is_template
             ? fmt::format("finds only the first values of '{}', which Linux programs copy", name)
             : "";
}

bool includes(const Mark& mark, Where input) {
  return std::ranges::all_of(mark.conditions, [&](const Mark::Condition& condition) {
    return (std::ranges::count(condition.alternatives, input, &Mark::Place::where) != 0) !=
           condition.is_negated;
  });
}

u8 arguments_used(const Hook& hook) {
  u8 used = 0;
  const auto note = [&](const std::optional<Hook::Value>& value) {
    if (value && value->kind == Hook::Value::Kind::argument) used |= 1 << value->number;
  };
  for (const auto& value : {hook.reg, hook.address, hook.tested}) note(value);
  for (const Hook::Value& factor : hook.size) note(factor);
  return used;
}

}  // namespace

PlacedMarks::PlacedMarks(const Program& program, const Policy& policy) {
  place_marks(program, policy, Mark::What::instructions);
  place_marks(program, policy, Mark::What::memory);
  for (const Mark& mark : policy.marks()) {
    for (const Where input : {Where::files, Where::arguments, Where::devices, Where::new_pages}) {
      if (mark.what == Mark::What::input && includes(mark, input))
        inputs_.try_emplace(input, mark.tag);
    }
  }
  for (const Hook& hook : policy.hooks()) place_hook(program, hook);
  const auto tests_indirect = [&](const OpgroupInfo& row) {
    return extra::kJumps.contains(row.group) &&
           (policy.flags_tested(row.group) & extra::indirect) != 0;
  };
  if (std::ranges::any_of(kOpgroups, tests_indirect))
    direct_jalrs_ = instructions_of(program, CodeClass::direct_jalr);
}

void PlacedMarks::place_marks(const Program& program, const Policy& policy, Mark::What what) {
  const bool is_memory = what == Mark::What::memory;
  Addresses all;
  if (is_memory) {
    add(all, {0, granule_floor(~u64{0})});
  } else {
    for (const Range range : program.code) add(all, range);
  }
  Addresses taken;
  if (is_memory) add(taken, program.stack);
  Addresses claimed = taken;  // The same, before it is rounded to granules.
  std::vector<Marked>& placed = is_memory ? memory_ : instructions_;
  for (const Mark& mark : policy.marks()) {
    if (mark.what != what) continue;
    const size_t doubts = doubts_.size();
    const auto doubt = [&](const syntax::Place& where, const std::string& why) {
      if (!mark.is_optional && !why.empty())
        doubts_.push_back(fmt::format("the mark at {} {}", where.position(), why));
    };
    Addresses chosen = all;
    for (const Mark::Condition& condition : mark.conditions) {
      Addresses any;
      for (const Mark::Place& place : condition.alternatives) {
        const Addresses found = addresses_of(place, program) & all;
        if (place.has_name())
          doubt(place.pattern.place, why_not_found(place, found, is_memory, program));
        any += found;
      }
      chosen = condition.is_negated ? chosen - any : chosen & any;
    }
    const bool names_any = std::ranges::any_of(mark.conditions, [](const Mark::Condition& one) {
      return std::ranges::any_of(one.alternatives, &Mark::Place::has_name);
    });
    const Addresses own = chosen - claimed;
    if (names_any && doubts_.size() == doubts && own.empty())
      doubt(mark.place,
            "covers nothing: nothing meets all its conditions, or earlier marks have it all");
    if (names_any && intersects(own, taken))
      doubt(mark.place,
            "loses a granule that it shares with an earlier mark; align the two to 8 bytes");
    claimed += chosen;
    if (is_memory) chosen = whole_granules(chosen, program);
    for (const Interval interval : chosen - taken)
      add_by_function(placed, {interval.lower(), interval.upper()}, mark, program);
    taken += chosen;
  }
  std::ranges::sort(placed, {}, [](const Marked& marked) { return marked.range.begin; });
}

void PlacedMarks::place_hook(const Program& program, const Hook& hook) {
  for (const syntax::Term& name : hook.functions) {
    bool is_found = false;
    for (const Symbol& symbol : program.symbols) {
      if (!matches(name, symbol.name)) {
        if (is_clone_of(name, symbol)) {
          doubts_.push_back(fmt::format(
              "the hook at {} misses calls of '{}', a clone that may take other arguments; give "
              "the function the attribute noipa",
              name.place.position(), symbol.name));
        }
        continue;
      }
      if (symbol.kind == Symbol::Kind::object || !program.is_code(symbol.address)) continue;
      is_found = true;
      HookedFunction& function =
          functions_
              .try_emplace(symbol.address, HookedFunction{symbol.name, bytes_of(symbol, program)})
              .first->second;
      may_be_hooked_.set(symbol.address / 2 % may_be_hooked_.size());
      auto& hooks = hook.is_at_return ? function.at_return : function.at_entry;
      // One function may have several of the names.
      if (hooks.empty() || hooks.back() != &hook) hooks.push_back(&hook);
      if (hook.is_at_return) function.kept_arguments |= arguments_used(hook);
    }
    if (!is_found && !hook.is_optional) {
      doubts_.push_back(fmt::format("the hook at {} does not find a function '{}'",
                                    name.place.position(), name.name));
    }
  }
}

const Tag* PlacedMarks::input(Mark::Where kind) const {
  const auto found = inputs_.find(kind);
  return found != inputs_.end() ? &found->second : nullptr;
}

const PlacedMarks::HookedFunction* PlacedMarks::find_function(u64 pc) const {
  const auto found = functions_.find(pc);
  return found != functions_.end() ? &found->second : nullptr;
}

}  // namespace pumpsim
