// The model against the machine: a random walk through a slice, as a program, must run to its end
// under the monitor, and leave the tags and the views that the model says.

#include <gmock/gmock.h>

#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/testbench/platform/run.hpp"
#include "pumpsim/testbench/prove/tag_machine.hpp"
#include "pumpsim/testbench/prove/trace_program.hpp"
#include "pumpsim/tlm/base/random.hpp"

namespace pumpsim::proof {
namespace {

constexpr unsigned kWalksInSlice = 40, kMovesInWalk = 24;
constexpr Bounds kWalkBounds{.granules = 2, .depth = 3};

struct Walk {
  std::vector<MoveSteps> moves{};
  std::string words{};
  TagState end;
};

/// Where these go, or what they put in a pointer, depends on values that the walk does not choose.
bool needs_particular_values(const Scope& scope, const Move& move) {
  return std::ranges::any_of(move.steps, [&](const MoveStep& step) {
    const Instruction& instruction = step.line.instruction;
    const bool is_indirect = instruction.op == Op::jalr && step.transfer() == nullptr;
    const bool is_call_through = instruction.op == Op::jalr && step.transfer() != nullptr &&
                                 step.transfer()->kind != Operation::Kind::return_ &&
                                 instruction.rs1 != kScratchAddress;
    const bool sets_pointer = instruction.rd != reg::zero &&
                              (reg::kFixed & reg::bit(instruction.rd)) != 0 &&
                              (instruction.op != Op::addi || instruction.rs1 != instruction.rd);
    const auto meets_neighbour = [&](Range bytes) {
      return scope.is_neighbour(bytes.begin) || scope.is_neighbour(bytes.end - 1);
    };
    // The model forgets what was done to a neighbour, and the machine does not.
    if (meets_neighbour({step.address, step.address + decode(encode(instruction)).access_size}) ||
        std::ranges::any_of(step.host_accesses, meets_neighbour, &MoveStep::HostAccess::bytes))
      return true;
    const bool faults = step.role == MoveStep::Role::trap && instruction.rs1 != reg::zero;
    return faults || is_indirect || is_call_through || sets_pointer ||
           step.role == MoveStep::Role::rewritten;
  });
}

bool uses_as_base(const Scope& scope, const Move& move) {
  return std::ranges::any_of(move.steps, [&](const MoveStep& step) {
    return move.base != reg::zero || (step.result && scope.has(step.line.instruction.rs1));
  });
}

/// A move says which registers are as offered, and the walk's values must bear that out.
class Payloads {
 public:
  /// One that is to have changed must hold a constant that is newer than the offer.
  bool allow(const Scope& scope, const PlacedMove& move) const {
    if (move.offer.ended == 0) return true;
    return std::ranges::all_of(scope.registers, [&](Reg r) {
      if ((move.offer.compared & reg::bit(r)) == 0) return true;
      const bool is_untouched = now_[r] == offered_[move.offer.index][r];
      return (move.offer.changed & reg::bit(r)) == 0 ? is_untouched : !is_untouched && now_[r] > 0;
    });
  }

  void follow(const MoveStep& step) {
    ++writes_;
    now_[step.line.instruction.rd] = step.role == MoveStep::Role::constant ? writes_ : -writes_;
    if (step.offer.index != OfferUse::kNone && step.offer.ended == 0)
      offered_[step.offer.index] = now_;
  }

 private:
  /// By register: the number of its last write, negated unless that was of a constant.
  using Writes = std::array<int, kRegisterCount>;

  int writes_ = 0;
  Writes now_{};
  std::array<Writes, kMaxOffers> offered_{};
};

Walk walk(const Model& model, const Slice& slice, Placements& placements, Random& random) {
  TagMachine machine(model, slice);
  Walk made{.end = machine.start().value_or(TagState{})};
  bool has_loaded = false;
  Payloads payloads;
  for (unsigned tries = 0; made.moves.size() < kMovesInWalk && tries < 20 * kMovesInWalk; ++tries) {
    const TagState from = made.end;
    machine.load(from);
    const std::vector<PlacedMove>& moves = placements.at(from.position(slice.scope));
    const PlacedMove& placed = moves[random.below(moves.size())];
    const Move& move = slice.moves[placed.move];
    TagState next = from;
    // A program's writer does not always know what a load gives, and so cannot aim it.
    if (needs_particular_values(slice.scope, move) || !payloads.allow(slice.scope, placed) ||
        (has_loaded && uses_as_base(slice.scope, move)))
      continue;
    const std::optional<TagMachine::Made> result = machine.make(placed, next);
    if (!result || result->is_same_state) continue;
    // Nor does it know that an operand will read as zero.
    const bool reads_zero = result->zero_operands != 0;
    if (reads_zero && uses_as_base(slice.scope, move)) continue;
    std::string key, key_before;
    next.encode(model, slice, key);
    TagState(from).encode(model, slice, key_before);
    if (key == key_before) continue;
    made.end = TagState::decode(model, slice, key);
    has_loaded |= reads_zero || move.words.starts_with("load") || move.words.starts_with("swap");
    made.words += move.words + "; ";
    MoveSteps& steps = made.moves.emplace_back();
    for (const auto& step : placed.steps) payloads.follow(steps.emplace_back(step->step));
  }
  return made;
}

/// How the monitor's machine differs from the walk's end, or nothing.
std::string difference(const Slice& slice, const Walk& made, const RunRequest& settings) {
  const Program program = program_of(slice, made.moves, Constants::small).link();
  RunRequest request = settings;
  request.program = &program;
  Checker checker;
  checker.reset(program, *request.policy, monitor_config(request));
  const Execution& execution = checker.execution();
  for (int steps = 0; steps < 2000 && !execution.machine.halted; ++steps) checker.step();
  const TagEngine& tags = execution.machine.tags;
  if (tags.activity().denied) return "the program is stopped";
  if (execution.context.depth() != made.end.depth()) return "it ends at another depth";

  const Scope& scope = slice.scope;
  for (size_t element = 0; element < scope.stack.size(); ++element) {
    if (tags.memory().at(scope.stack[element]).kind != made.end.tags[element].kind)
      return "the tag of " + scope.name_of(scope.stack[element]);
  }
  for (size_t element = scope.granules(); element < scope.elements(); ++element) {
    const Reg r = scope.register_of(element);
    if (r != kCsr && tags.register_tag(r).kind != made.end.tags[element].kind)
      return "the tag of " + std::string(reg::name(r));
  }
  for (size_t cell = 0; cell < scope.stack.size() * scope.parts(); ++cell) {
    const u64 address = scope.bytes_of(cell).begin;
    const SecurityClass wanted = execution.context.class_of_byte(address);
    if ((made.end.views.cells_that_are(scope, wanted) >> cell & 1) == 0)
      return "the class of " + scope.name_of(address);
  }
  return "";
}

RunRequest request_for(const std::string& policy) {
  RunRequest request{.policy = load_policy(policy)};
  request.settings = make_settings(*request.policy, {});
  return request;
}

/// Those of a model of `modelled` from the machine of `real`, each with its walk.
std::vector<std::string> differences(const RunRequest& modelled, const RunRequest& real) {
  const Model model(*modelled.policy, {}, modelled.settings.sharing == Sharing::provenance,
                    modelled.properties, kWalkBounds);
  std::vector<std::string> found;
  Random random(1, 0);
  for (const Slice& slice : make_slices(kWalkBounds, 1)) {
    Placements placements(slice);
    for (unsigned i = 0; i < kWalksInSlice && found.size() < 5; ++i) {
      const Walk made = walk(model, slice, placements, random);
      if (const std::string what = difference(slice, made, real); !what.empty())
        found.push_back(slice.name + ": " + what + ", after " + made.words);
    }
  }
  return found;
}

TEST(ProofModel, WalksEndWhereTheMonitorsMachineDoes) {
  for (const char* policy : {"di", "ltc", "ltc-copy", "ltc-zero", "provenance"})
    EXPECT_THAT(differences(request_for(policy), request_for(policy)), testing::IsEmpty())
        << policy;
}

TEST(ProofModel, TheComparisonNoticesOtherTagsAndOtherViews) {
  using testing::Contains, testing::HasSubstr;
  EXPECT_THAT(differences(request_for("ltc"), request_for("ltc:public-no-revoke")),
              Contains(HasSubstr("the tag of")));
  RunRequest without_objects = request_for("provenance");
  without_objects.settings.sharing = Sharing::public_;
  EXPECT_THAT(differences(without_objects, request_for("provenance")),
              Contains(HasSubstr("the class of")));
}

}  // namespace
}  // namespace pumpsim::proof
