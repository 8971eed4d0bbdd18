// A new opgroup, flag or operation fails here until some slice makes it.

#include <gmock/gmock.h>

#include <set>

#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/testbench/prove/search.hpp"

namespace pumpsim::proof {
namespace {

/// It allows all but tests `irregular` in alloc_public, so that boundaries are shown to it.
constexpr const char* kAllowsAll = R"(format 1 tag plain
  rule boundary on alloc_public when irregular allow
  rule saving on store when callee_saved allow
  rule screened on output when rs2 is plain allow
  rule foreign on branch deny "so that its operands are looked up"
  rule redo on operand allow zero
  rule all on any, alloc_slot, realloc_slot, alloc_public, dealloc_slot, dealloc_public, pass_slot,
      drop_slot, return_slot, publish_slot, unpublish_slot, pass_reg, return_reg, clear_reg, promote,
      save, unwind, trap, trap_return, resume_reg, output
    allow)";

Coverage coverage_of_first_states() {
  const auto policy = policy_from_text("all", kAllowsAll);
  const Model model(*policy, {}, false, {}, Bounds());
  Coverage total;
  for (const Slice& slice : make_slices({}, 1)) {
    TagGraph graph(model, slice, 1);
    Search search(model, slice, graph, Precision::coarse, 1);
    const u64 enough = slice.has_traps ? 20'000 : 2000;
    while (!search.is_finished() && search.states() < enough) search.advance();
    total.add(graph.coverage());
  }
  return total;
}

TEST(Slices, LookUpEveryOpgroupWithEachFlagThatItCanHave) {
  using enum Opgroup;
  using enum Flag;
  const std::map<Flag, std::vector<Opgroup>> can_have = {
      {narrow, {load, store, atomic, host_read, host_write, dealloc_public, save}},
      {irregular,
       {load, store, host_read, host_write, call, tailcall, return_, resize, alloc_public, promote,
        pass_reg, dealloc_slot, dealloc_public, save, output, unwind, trap, trap_return,
        resume_reg}},
      {public_rd, {compute, move, load, jump, csr, atomic, call, tailcall}},
      {off_stack, {call, tailcall, return_, resize, trap}},
      {lowest,
       {alloc_slot, realloc_slot, alloc_public, dealloc_slot, dealloc_public, pass_slot, drop_slot,
        return_slot, publish_slot, unpublish_slot}},
      {clears, {compute, move}},
      {subtracts, {compute}},
      {selects, {compute}},
      {object, {alloc_public}},
      {callee_saved, {operand}},
      {moved_pointers, {return_, unwind, trap_return}},
      {dead, {unwind}},
      {astray, {unwind, trap_return}},
      {moved_sp, {unwind, trap_return}},
      {changed, {resume_reg}},
      {unwinder_frame, {}},
      {stores_callee_saved, {store, save}}};
  ASSERT_EQ(can_have.size(), kFlags.size());

  const Coverage coverage = coverage_of_first_states();
  // Only the unwinder makes its lookups. It is trusted code, so the adversary does not write it.
  // A policy with hooks gets no pass.
  for (const OpgroupInfo& row : kOpgroups) {
    EXPECT_EQ(coverage.lookups[static_cast<size_t>(row.group)] == 0,
              (kOpgroupsOfUnwinder | kOpgroupsOfHooks).contains(row.group))
        << row.name;
  }
  for (const auto& entry : can_have) {
    for (const Opgroup group : entry.second) {
      std::set<bool> seen;
      for_each_bit(coverage.lookups[static_cast<size_t>(group)], [&](unsigned flags) {
        seen.insert((flags & flag_bit(group, entry.first)) != 0);
      });
      EXPECT_EQ(seen.size(), 2) << info(group).name << ", "
                                << kFlags[static_cast<size_t>(entry.first)].name;
    }
  }
}

TEST(Slices, HaveEveryOperation) {
  std::set<std::string> missing(kOperationNames.begin(), kOperationNames.end());
  for (const Slice& slice : make_slices({}, 1)) {
    for (const Move& move : slice.moves) {
      for (const MoveStep& step : move.steps) {
        for (const Operation& operation : step.line.label) missing.erase(info(operation.kind).name);
      }
    }
  }
  EXPECT_THAT(missing, testing::IsEmpty());
}

TEST(Slices, FitAStateAtTheLargestBounds) {
  for (const Slice& slice : make_slices({Bounds::kMaxGranules, Bounds::kMaxDepth}, 2)) {
    const Scope& scope = slice.scope;
    EXPECT_LE(scope.stack.size() * scope.parts(), kMaxStackCells) << slice.name;
    EXPECT_LE(scope.elements(), kMaxElements) << slice.name;
    EXPECT_LE(scope.registers.size(), kMaxRegisters) << slice.name;
    EXPECT_LE((scope.elements() + kScratch.size() + 2) * scope.parts(), kMaxCells) << slice.name;
    EXPECT_TRUE(!slice.has_offers() || scope.parts() == 2) << slice.name;
    for (const Move& move : slice.moves) {
      if (move.family == Move::kNoFamily) continue;
      const Move& first = *std::ranges::find(slice.moves, move.family, &Move::family);
      EXPECT_TRUE(move.is_event || first.is_event || move.flows.size() == first.flows.size())
          << slice.name << ": " << move.words;
    }
  }
}

}  // namespace
}  // namespace pumpsim::proof
