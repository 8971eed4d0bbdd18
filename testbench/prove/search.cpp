#include "pumpsim/testbench/prove/search.hpp"

#include <cstring>

#include "pumpsim/testbench/prove/in_threads.hpp"

namespace pumpsim::proof {
namespace {

constexpr size_t kStatesAtOnce = 8192;
constexpr size_t kStatesInPiece = 64;
constexpr size_t kFailuresInPiece = 16;

}  // namespace

/// What one thread finds at a time. States that the table lacks are numbered later, in order.
struct Search::Piece {
  struct NewState {
    Arrival arrival;
    size_t key_end;
  };

  Arrival under_way{};
  std::string_view own_key;
  std::vector<NewState> new_states;
  std::string keys;
  std::vector<Arrival> failures;
  bool has_lost_control = false;

  void fail() {
    if (failures.size() < kFailuresInPiece) failures.push_back(under_way);
  }
};

Search::Search(const Model& model, const Slice& slice, TagGraph& graph, Precision precision,
               unsigned threads)
    : model_(model),
      slice_(slice),
      graph_(graph),
      threads_(threads),
      blank_(slice.scope, precision, slice.has_offers()) {
  for (u32 elements = 0; elements < 1U << slice.scope.elements(); ++elements)
    cells_of_elements_.push_back(slice.scope.cells_of(elements));
  if (graph.start() == kNoState) return;
  Piece piece;
  offer({graph.start(), graph.start()}, blank_, piece);
  table_.add(piece.keys);
  arrivals_.push_back({kNoState, 0});
}

Search::Runs Search::runs_of(StateId state) const {
  Runs runs{};
  std::memcpy(&runs, table_[state].data(), sizeof runs);
  return runs;
}

std::vector<Search::Trace> Search::advance() {
  if (expanded_ == end_of_distance_) {
    end_of_distance_ = table_.size();
    ++distance_;
  }
  const StateId begin = expanded_;
  expanded_ = std::min<u64>(end_of_distance_, u64{begin} + kStatesAtOnce);
  std::vector<StateId> tag_states;
  for (StateId state = begin; state < expanded_; ++state)
    tag_states.insert(tag_states.end(), {runs_of(state).real, runs_of(state).variant});
  graph_.expand(std::move(tag_states));

  std::vector<Piece> pieces((expanded_ - begin + kStatesInPiece - 1) / kStatesInPiece);
  in_threads(threads_, pieces.size(), [&](unsigned, size_t piece) {
    const StateId first = begin + piece * kStatesInPiece;
    for (StateId state = first; state < std::min<u64>(first + kStatesInPiece, expanded_); ++state)
      expand(state, pieces[piece]);
  });

  std::vector<Trace> failures;
  for (const Piece& piece : pieces) {
    size_t key_begin = 0;
    for (const auto& [arrival, key_end] : piece.new_states) {
      const StateId id =
          table_.add(std::string_view(piece.keys).substr(key_begin, key_end - key_begin));
      if (id == arrivals_.size()) arrivals_.push_back(arrival);
      key_begin = key_end;
    }
    for (const Arrival& failure : piece.failures) failures.push_back(trace_to(failure));
    has_lost_control_ |= piece.has_lost_control;
  }
  return failures;
}

void Search::expand(StateId state, Piece& piece) const {
  const Runs runs = runs_of(state);
  piece.own_key = table_[state];
  Values values = blank_;
  values.decode(piece.own_key.substr(sizeof runs));
  const std::span<const TagGraph::Edge> others = graph_.edges(runs.variant);
  auto same = others.begin();
  for (const TagGraph::Edge& edge : graph_.edges(runs.real)) {
    const Move& move = slice_.moves[edge.move];
    piece.under_way = {state, edge.move};
    if (move.ends_calls() && move.compared_cells != 0 && edge.next != kNoState) {
      land(values, edge, others, piece);
      continue;
    }
    if (values.differ(move.base_cells & ~slice_.scope.cells_of(edge.zero_operands))) {
      for (const TagGraph::Edge& other : others) {
        if (other.move == edge.move && move.needs_one_value) continue;
        if (slice_.moves[other.move].family == move.family) step(values, edge, other, piece);
      }
      continue;
    }
    // A variant that is stopped falls silent, which is similar to anything.
    while (same != others.end() && same->move < edge.move) ++same;
    if (same != others.end() && same->move == edge.move) step(values, edge, *same, piece);
  }
}

/// The tag unit compares payloads with the offer's, and each move of the family says how that comes
/// out. Values with different names may still be equal, so a register can always be as offered.
void Search::land(const Values& values, const TagGraph::Edge& real,
                  std::span<const TagGraph::Edge> others, Piece& piece) const {
  using Run = Values::Run;
  const Move& move = slice_.moves[real.move];
  const auto may_have_changed = [&](const Values& known, Run run, Cells cells) {
    bool may = true;
    for_each_bit(slice_.scope.elements_with(cells), [&](unsigned element) {
      may &= !known.are_as_offered(run, real.offer, cells_of_elements_[1U << element]);
    });
    return may;
  };
  Cells alike = 0;
  for_each_bit(slice_.scope.elements_with(move.compared_cells), [&](unsigned element) {
    const Cells cells = cells_of_elements_[1U << element];
    if (!values.may_compare_differently(real.offer, cells)) alike |= cells;
  });
  for (const TagGraph::Edge& other : others) {
    const Move& own = slice_.moves[other.move];
    if (other.move != real.move && (own.family != move.family || own.family == Move::kNoFamily))
      continue;
    if (((own.changed_cells ^ move.changed_cells) & alike) != 0) continue;
    Values known = values;
    known.take_as_offered(Run::real, real.offer, move.compared_cells & ~move.changed_cells);
    known.take_as_offered(Run::variant, real.offer, own.compared_cells & ~own.changed_cells);
    // The variant may always do as the real run does, since ClrI and CleC ask nothing of it.
    if (may_have_changed(known, Run::real, move.changed_cells) &&
        may_have_changed(known, Run::variant, own.changed_cells & ~move.changed_cells))
      step(known, real, other, piece);
  }
}

void Search::step(Values values, const TagGraph::Edge& real, const TagGraph::Edge& variant,
                  Piece& piece) const {
  const Move& move = slice_.moves[real.move];
  const Operation* transfer = move.transfer;
  const bool returns = move.ends_calls();
  if (values.hold_original_code(move.rewritten_cells)) return;
  if (returns && (real.next == kNoState ||
                  !values.hold_return_address(move.return_address_cells, real.depth + 1))) {
    // The same moves with no call under test come here too.
    if (values.phase() != Values::Phase::before) return;
    piece.has_lost_control |= !model_.checks_returns;
    return model_.checks_returns ? piece.fail() : void();
  }

  values.zero(real.zeroed, variant.zeroed);
  const Values::ZeroOperands zeros{slice_.scope.cells_of(real.zero_operands),
                                   slice_.scope.cells_of(variant.zero_operands)};
  if (!values.flow(move, slice_.moves[variant.move], zeros, real.depth)) return piece.fail();
  const Runs next{real.next, returns ? end_calls(values, real, variant) : variant.next};
  if (!returns && real.offer != OfferUse::kNone) values.make_offer(move.compared_cells);
  values.keep_offers(real.open_offers);
  // From here on the two runs could only be one.
  if (values.phase() == Values::Phase::after && next.real == next.variant &&
      !values.differ(cells_of_elements_.back()) && !values.offers_differ())
    return;
  offer(next, values, piece);
  if (transfer != nullptr && !returns && values.phase() == Values::Phase::before)
    start_tests(values, real, piece);
}

StateId Search::end_calls(Values& values, const TagGraph::Edge& real,
                          const TagGraph::Edge& variant) const {
  const Move& move = slice_.moves[real.move];
  values.give_back_to_variant(real.offer, move.compared_cells & ~move.changed_cells);
  values.end_activations(real.depth);
  if (values.tested_depth() <= real.depth) return variant.next;
  const StateId next = values.phase() == Values::Phase::restoring ? real.other : real.next;
  std::optional<Values::Landing> landing;
  if (move.unwinds())
    landing = {move.compared_cells, move.changed_cells, cells_of_elements_[real.results],
               real.free};
  values.finish_call(landing);
  return next;
}

/// Makes this call the one under test.
void Search::start_tests(const Values& values, const TagGraph::Edge& call, Piece& piece) const {
  const Move& move = slice_.moves[call.move];
  const Operation& transfer = *move.transfer;
  const Obligations& obligations = model_.obligations_of(transfer);
  const auto registers = [&](RegSet set) {
    return cells_of_elements_[slice_.scope.elements_among(set & ~transfer.arguments)];
  };
  const Cells sealed = call.sealed | registers(move.sealed_registers);
  const Cells free = call.free | registers(~(move.sealed_registers | reg::kPublic));
  const auto cells = [&](Classes classes) {
    return (classes.sealed ? sealed : 0) | (classes.free ? free : 0);
  };
  const Cells varied = cells(obligations.varied);
  const Cells unchanged = (cells(obligations.unchanged) & ~cells_of_elements_[call.results]) |
                          cells(obligations.unchanged_in_results);
  if ((varied | unchanged) != 0) {
    Values tested = values;
    tested.start_variant(call.depth, varied, unchanged, cells(obligations.unchanged) & ~unchanged);
    offer({call.next, call.next}, tested, piece);
  }
  if (call.other != kNoState) {
    Values tested = values;
    tested.start_restoring(call.depth, sealed);
    offer({call.other, call.other}, tested, piece);
  }
}

void Search::offer(Runs runs, const Values& values, Piece& piece) const {
  const size_t begin = piece.keys.size();
  piece.keys.append(reinterpret_cast<const char*>(&runs), sizeof runs);
  values.encode(piece.keys);
  const std::string_view key = std::string_view(piece.keys).substr(begin);
  if (key == piece.own_key || table_.find(key) != kNoState) return piece.keys.resize(begin);
  piece.new_states.push_back({piece.under_way, piece.keys.size()});
}

Search::Trace Search::trace_to(Arrival last) const {
  Trace moves;
  for (; last.from != kNoState; last = arrivals_[last.from]) moves.push_back(last.move);
  std::ranges::reverse(moves);
  return moves;
}

}  // namespace pumpsim::proof
