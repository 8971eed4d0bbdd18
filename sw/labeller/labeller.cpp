#include "pumpsim/sw/labeller/labeller.hpp"

#include <deque>

#include "pumpsim/sw/labeller/code_owners.hpp"
#include "pumpsim/sw/labeller/frame_walk.hpp"
#include "pumpsim/sw/labeller/function_labels.hpp"
#include "pumpsim/sw/labeller/leftovers.hpp"

namespace pumpsim {
namespace {

/// Up to the entry of the external interrupt, which is the last that this hart has.
constexpr u64 kVectorBytes = 4 * 12;

class Labeller {
 public:
  Labeller(const Program& program, const ElfFile& elf, const DebugInfo& debug,
           const StatedLabels& stated)
      : code_(program, elf, debug, !stated.unwinder.empty()), stated_(stated) {
    for (const auto& [address, symbol] : code_.bare_labels()) unreached_.insert(address);
    if (!stated.no_inference) unreached_.merge(code_.pointer_targets());
  }

  void analyse_all() {
    // The entry point comes first, because it names the trap handler.
    pending_.push_back(code_.program().entry);
    owners_of_sp_.insert(code_.program().entry);
    for (const auto& [entry, function] : code_.functions()) {
      if (!function.is_tentative) pending_.push_back(entry);
    }
    while (!pending_.empty() || !unreached_.empty()) {
      // What nothing runs into can only be reached through a pointer.
      const bool is_guess = pending_.empty();
      const u64 entry =
          is_guess ? unreached_.extract(unreached_.begin()).value() : pending_.front();
      if (!is_guess) pending_.pop_front();
      if (is_guess && code_.instruction_at(entry).op == Op::illegal) continue;
      code_.add_function(entry);
      const Function* function = code_.function_starting_at(entry);
      if (function != nullptr && !infos_.contains(entry)) analyse(*function, is_guess);
    }
  }

  void fill_in(Program& program, FrameNames& names) && {
    const CodeOwners owners(code_, std::move(analyses_));
    std::erase_if(infos_, [&](const auto& info) { return !owners.is_function(info.first); });
    if (stated_.no_inference)
      std::erase_if(infos_, [&](const auto& info) { return is_within_function(info.first); });
    program.functions = functions();
    for (auto& [entry, slots] : slot_names_) {
      if (infos_.contains(entry)) names.add(infos_[entry].code, std::move(slots));
    }
    if (!stated_.no_inference) {
      program.labels = owners.labels();
      program.assumptions = std::make_shared<const Assumptions>(owners.assumptions());
    }
    for (const auto& [pc, label] : stated_.labels) program.labels[pc] = label;
    name_unwinder(program);
    std::erase_if(program.labels, [](const auto& entry) { return entry.second.empty(); });
  }

 private:
  void name_unwinder(Program& program) const {
    std::set<u64> members = stated_.unwinder;
    std::set<u64> helpers = stated_.unwinder_helpers;
    if (!stated_.no_inference && code_.may_unwind()) {
      for (const auto& [entry, function] : code_.functions()) {
        if (is_in_unwinder(function.role)) members.insert(entry);
        if (function.role == NonLocalRole::helps) helpers.insert(entry);
      }
    }
    program.unwinder.assign(members.begin(), members.end());
    program.unwinder_helpers.assign(helpers.begin(), helpers.end());
  }

  /// Where nothing is inferred, a call into the middle of a function does not make another.
  bool is_within_function(u64 entry) const {
    const Function* function = code_.function_starting_at(entry);
    return function->symbols.empty() && !function->is_sized && code_.cover_of(entry) != nullptr;
  }

  /// Aliases and millicode overlap; each address goes to the nearest entry below it.
  std::vector<FunctionInfo> functions() const {
    std::vector<FunctionInfo> functions;
    for (const auto& [entry, info] : infos_) {
      if (!functions.empty())
        functions.back().code.end = std::min(functions.back().code.end, entry);
      functions.push_back(info);
    }
    return functions;
  }

  void analyse(const Function& function, bool is_guess) {
    const u64 entry = function.code.begin;
    FunctionInfo& info =
        infos_[entry] = {.name = function.name, .code = function.code, .problem = {}};
    if (function.is_fragment) return;
    FrameFacts facts =
        walk_function(code_, function, stated_.labels, owners_of_sp_.contains(entry));
    if (is_guess && function.symbols.empty() && !facts.problem.empty() &&
        !facts.only_switches_stacks) {
      infos_.erase(entry);  // It is probably data.
      return;
    }
    follow(facts, owners_of_sp_.contains(entry));
    if (!function.is_sized) info.code.end = end_of_reached_code(function, facts);

    const FrameLayout certain = layout_of(function, facts);
    const FrameLayout layout = certain.with_escapes(facts.leftovers);
    slot_names_[entry] = layout.slot_names();
    info.frame_bytes = -facts.lowest_sp;
    GranuleSet allocated;
    Labels labels = label_function(function, facts, layout, allocated);
    count_public_bytes(facts, allocated, info);
    analyses_.push_back(
        {&function,
         {boost::container::ordered_unique_range, facts.visits.begin(), facts.visits.end()},
         std::move(facts.doubts),
         std::move(labels),
         facts.only_switches_stacks ? "" : facts.problem,
         leftovers_to_watch(facts, certain)});
    if (stated_.no_inference) return;
    info.problem = facts.problem;
    info.public_objects = layout.public_names();
    if (layout.is_all_public() && info.public_bytes != 0)
      info.why_all_public = why_no_extents(function, layout);
    if (layout.has_floating_variables())
      info.why_all_public = "sp is realigned in a way that is not understood";
    info.joined_objects = layout.names_sharing_granules();
    info.lacks_prototypes = function.debug() != nullptr && function.debug()->lacks_prototypes &&
                            std::ranges::any_of(facts.callees, [&](u64 callee) {
                              return is_in_another_file(callee, *function.debug());
                            });
  }

  bool is_in_another_file(u64 entry, const DebugFunction& than) const {
    const Function* function = code_.function_starting_at(entry);
    return function == nullptr || function->debug() == nullptr ||
           function->debug()->unit != than.unit;
  }

  /// Folded functions have one frame, and each must be able to use it as it was compiled to.
  static FrameLayout layout_of(const Function& function, FrameFacts& facts) {
    if (function.descriptions.size() <= 1) return {facts, function.debug()};
    DebugFunction all = *function.debug();
    for (const DebugFunction* folded : std::span(function.descriptions).subspan(1))
      all.variables.insert(all.variables.end(), folded->variables.begin(), folded->variables.end());
    FrameLayout layout(facts, &all);
    const auto shared = [&](const FrameLayout& of) {
      return of.with_escapes(facts.leftovers).public_granules().runs();
    };
    for (const DebugFunction* one : function.descriptions) {
      if (shared(FrameLayout(facts, one)) != shared(layout)) {
        facts.report("functions with the same code but different variables were folded into it");
      }
    }
    return layout;
  }

  std::string why_no_extents(const Function& function, const FrameLayout& layout) const {
    if (function.debug() == nullptr) return code_.debug().why_undescribed(function.code.begin);
    if (layout.contradicts_debug_info()) return "the debug information does not fit the code";
    return function.debug()->has_unplaced_variables
               ? "the debug information has a frame base that is not understood"
               : "the debug information has no variables";
  }

  void follow(const FrameFacts& facts, bool owns_sp) {
    for (const Range& block : facts.blocks) {
      if (block.empty()) continue;
      unreached_.erase(unreached_.lower_bound(block.begin), unreached_.lower_bound(block.end));
    }
    // A function with no symbol was not swept for the pointers that it forms.
    for (const u64 target : facts.code_pointers) {
      const auto reaches = [&](const CodeOwners::Analysis& done) {
        return done.visits.contains(target);
      };
      if (!stated_.no_inference && !code_.is_formed(target) && !facts.visits.contains(target) &&
          std::ranges::none_of(analyses_, reaches))
        unreached_.insert(target);
    }
    pending_.insert(pending_.end(), facts.callees.begin(), facts.callees.end());
    for (const u64 handler : facts.trap_handlers) {
      // Start-up code may be its own handler, to step over what the hart lacks.
      const Function* known = code_.function_starting_at(handler);
      if (facts.visits.contains(handler)) continue;
      if (owns_sp || known == nullptr) owners_of_sp_.insert(handler);
      pending_.push_back(handler);
      // A vector table has a jump for each cause, and often no symbol.
      for (u64 entry = handler; is_vector_entry(entry) && entry < handler + kVectorBytes;
           entry += 4) {
        if (known == nullptr) owners_of_sp_.insert(entry);
        if (known == nullptr || !known->is_sized) pending_.push_back(entry);
      }
    }
  }

  bool is_vector_entry(u64 address) const {
    const Instruction instruction = code_.instruction_at(address);
    return code_.program().is_code(address) && instruction.rd == reg::zero &&
           instruction.length == 4 &&
           (instruction.op == Op::jal || instruction.op == Op::mret || instruction.op == Op::addi);
  }

  static u64 end_of_reached_code(const Function& function, const FrameFacts& facts) {
    u64 end = function.code.begin;
    for (const Range& block : facts.blocks) {
      if (function.code.contains(block.begin)) end = std::max(end, block.end);
    }
    return std::min(end, function.code.end);
  }

  void count_public_bytes(const FrameFacts& facts, GranuleSet allocated, FunctionInfo& info) const {
    for (const FrameFacts::Move& move : facts.moves) {
      const auto stated = stated_.labels.find(move.pc);
      if (!move.before || !move.after) continue;
      if (stated_.no_inference || stated != stated_.labels.end()) {
        allocated.remove(*move.after, *move.before);
      }
      if (stated == stated_.labels.end()) continue;
      for (const Operation& operation : stated->second) {
        const i64 begin = *move.before + operation.extent.offset;
        if (!operation.is_public) continue;
        if (operation.kind == Operation::Kind::resize) allocated.add(*move.after, *move.before);
        if (operation.extent.base == reg::sp) allocated.add(begin, begin + operation.extent.size);
      }
    }
    for (const auto& [begin, end] : allocated.runs()) info.public_bytes += end - begin;
    info.public_bytes = std::min(info.public_bytes, info.frame_bytes);
  }

  CodeMap code_;
  const StatedLabels& stated_;
  std::deque<u64> pending_;
  std::set<u64> unreached_;
  std::set<u64> owners_of_sp_;
  std::map<u64, FunctionInfo> infos_;
  std::map<u64, std::vector<NamedSlot>> slot_names_;
  std::vector<CodeOwners::Analysis> analyses_;
};

}  // namespace

void label_program(Program& program, const ElfFile& elf, const DebugInfo& debug,
                   const StatedLabels& stated, FrameNames& names) {
  Labeller labeller(program, elf, debug, stated);
  labeller.analyse_all();
  std::move(labeller).fill_in(program, names);
}

}  // namespace pumpsim
