#include "pumpsim/sw/labeller/code_owners.hpp"

#include <fmt/format.h>

namespace pumpsim {
namespace {

/// How good a claim a function has to an instruction that it reaches. Between equals the outer one
/// wins.
auto standing(const CodeOwners::Analysis& analysis, u64 pc) {
  const Function& function = *analysis.function;
  const bool is_inside = function.code.contains(pc);
  const bool is_named = !function.symbols.empty();
  return std::tuple(is_inside && function.debug() != nullptr, function.surely_holds(pc),
                    is_named && is_inside, is_named && !function.is_sized, is_inside,
                    !analysis.visits.at(pc).is_borrowed, function.debug() != nullptr,
                    ~function.code.begin);
}

Label label_at(const Labels& labels, u64 pc) {
  const auto found = labels.find(pc);
  return found == labels.end() ? Label{} : found->second;
}

/// The same for every caller, whatever its state.
Label label_of_millicode(const Instruction& instruction) {
  if (instruction.rd == reg::sp) return {{.kind = Operation::Kind::resize}};
  if (instruction.op == Op::jalr && instruction.rs1 == reg::ra)
    return {{.kind = Operation::Kind::return_}};
  return {};
}

}  // namespace

CodeOwners::CodeOwners(const CodeMap& code, std::vector<Analysis> analyses)
    : code_(code), analyses_(std::move(analyses)) {
  choose_owners();
  for (const Analysis& analysis : analyses_) find_trespasses(analysis);
}

void CodeOwners::choose_owners() {
  using Claim = std::pair<u64, const Analysis*>;
  size_t count = 0;
  for (const Analysis& analysis : analyses_) count += analysis.visits.size();
  std::vector<Claim> claims;
  claims.reserve(count);
  for (const Analysis& analysis : analyses_) {
    for (const auto& [pc, visit] : analysis.visits) claims.emplace_back(pc, &analysis);
  }
  std::ranges::stable_sort(claims, {}, &Claim::first);
  owners_.reserve(count);
  for (const auto& [pc, analysis] : claims) {
    const Analysis*& owner = owners_.try_emplace(owners_.end(), pc, analysis)->second;
    if (owner != analysis && standing(*analysis, pc) > standing(*owner, pc)) owner = analysis;
  }
}

bool CodeOwners::runs_foreign_code(const Analysis& analysis, u64 pc) const {
  const Analysis& owner = *owners_.at(pc);
  return &owner != &analysis && !code_.is_millicode(pc) &&
         !(analysis.visits.at(pc).is_borrowed && owner.visits.at(pc).is_borrowed);
}

/// Hand-written functions share their last instructions, which is harmless if they agree on them.
bool CodeOwners::shares_only_an_epilogue(const Analysis& analysis,
                                         const std::set<u64>& foreign) const {
  bool returns = false;
  for (const u64 pc : foreign) {
    const Analysis& owner = *owners_.at(pc);
    const Label label = label_at(analysis.labels, pc);
    if (label != label_at(owner.labels, pc) || analysis.visits.at(pc).sp != owner.visits.at(pc).sp)
      return false;
    if (label.empty() || !label.back().transfers_control()) continue;
    if (label.back().kind != Operation::Kind::return_) return false;
    returns = true;
  }
  return returns;
}

void CodeOwners::find_trespasses(const Analysis& analysis) {
  std::set<u64> foreign;
  for (const auto& [pc, visit] : analysis.visits) {
    if (runs_foreign_code(analysis, pc)) foreign.insert(pc);
  }
  for (const auto& [pc, doubt] : analysis.doubts) {
    if (!foreign.contains(pc)) doubts_[pc] = doubt;
  }
  if (foreign.empty()) return;
  const bool is_harmless = shares_only_an_epilogue(analysis, foreign);
  const u64 entry = analysis.function->code.begin;
  if (foreign.contains(entry) && (!is_harmless || analysis.function->symbols.empty()))
    false_entries_.insert(entry);
  if (is_harmless) return;

  for (const auto& [pc, visit] : analysis.visits) {
    if (foreign.contains(pc)) continue;
    const Instruction instruction = code_.instruction_at(pc);
    const auto note = [&, from = pc](u64 target) {
      if (!foreign.contains(target)) return;
      doubts_.try_emplace(
          from, Assumptions::Doubt{fmt::format("it goes on inside {}, which has other labels",
                                               owners_.at(target)->function->name),
                                   analysis.visits.at(from).sp == 0 &&
                                       owners_.at(target)->visits.at(target).sp == 0});
    };
    // Where a jump through a register lands is checked as it runs.
    if (instruction.op == Op::jal || instruction.op_class == OpClass::branch)
      note(pc + instruction.imm);
    if (instruction.op_class != OpClass::jump) note(pc + instruction.length);
  }
}

Labels CodeOwners::labels() const {
  Labels labels;
  for (const auto& [pc, owner] : owners_) {
    Label label = code_.is_millicode(pc) ? label_of_millicode(code_.instruction_at(pc))
                                         : label_at(owner->labels, pc);
    if (!label.empty()) labels.emplace_hint(labels.end(), pc, std::move(label));
  }
  return labels;
}

Assumptions CodeOwners::assumptions() const {
  std::set<u64> entries;
  for (const Analysis& analysis : analyses_) {
    if (is_function(analysis.function->code.begin)) entries.insert(analysis.function->code.begin);
  }
  std::vector<Assumptions::Site> sites;
  sites.reserve(owners_.size());
  std::map<u64, Assumptions::Doubt> doubts = doubts_;
  std::map<u64, Assumptions::Leftovers> leftovers;
  for (const auto& [pc, owner] : owners_) {
    const FrameFacts::Visit& visit = owner->visits.at(pc);
    Assumptions::Site& site = sites.emplace_back(Assumptions::Site{
        .pc = pc, .bits = code_.instruction_at(pc).bits, .is_entry = entries.contains(pc)});
    if (!visit.is_borrowed) {
      site.function = owner->function->code.begin;
      site.sp = visit.sp;
      site.calls_into_itself = visit.calls_into_itself;
      if (!owner->problem.empty())
        doubts[pc] = {.reason = {}, .ends_activations = doubts[pc].ends_activations};
    }
    site.is_doubtful = doubts.contains(pc);
    site.has_leftovers = !visit.is_borrowed && owner->leftovers.contains(pc);
    if (site.has_leftovers) leftovers[pc] = owner->leftovers.at(pc);
  }
  return {std::move(sites), std::move(doubts), std::move(leftovers)};
}

}  // namespace pumpsim
