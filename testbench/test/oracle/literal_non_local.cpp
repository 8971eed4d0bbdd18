// Offers, unwinding and traps, from the text of docs/non-local.md.

#include "literal.hpp"

namespace pumpsim::literal {
namespace {

using Kind = Operation::Kind;

constexpr std::ptrdiff_t kReplacedKept = 64;
const Label kReturn = {{Kind::return_}};
const Label kUnwind = {{Kind::unwind}};

/// Those of the running activation's callers, the latest first, each with its depth.
std::vector<std::pair<std::shared_ptr<const Offer>, size_t>> open_offers(const State& state) {
  std::vector<std::pair<std::shared_ptr<const Offer>, size_t>> offers;
  for (size_t depth = state.pending.size(); depth-- != 0;) {
    const View& view = *state.pending[depth];
    if (view.landing_pad) offers.emplace_back(view.landing_pad, depth);
    for (auto own = view.offers.rbegin(); own != view.offers.rend(); ++own)
      offers.emplace_back(own->offer, depth);
  }
  return offers;
}

std::pair<std::shared_ptr<const Offer>, size_t> landing_of(const State& state) {
  const Hart& hart = state.machine.hart;
  auto offers = open_offers(state);
  std::erase_if(offers, [&](const auto& open) {
    return open.first->pc != hart.pc || open.first->sp() != hart.registers[reg::sp];
  });
  for (const auto& open : offers) {
    if (open.first->kept(hart.registers, reg::kCalleeSaved) == reg::kCalleeSaved) return open;
  }
  return offers.empty() ? decltype(offers)::value_type() : offers.front();
}

std::shared_ptr<const Offer> offer_of(const State& state, u64 pc, const RegisterFile& registers,
                                      RegSet results) {
  return std::make_shared<Offer>(Offer{pc, registers, results, state.provenance.of_registers()});
}

}  // namespace

RegSet Offer::kept(const RegisterFile& now, RegSet among) const {
  RegSet same = 0;
  reg::for_each(among, [&](Reg r) { same |= now[r] == registers[r] ? reg::bit(r) : 0; });
  return same;
}

/// The machine says which label is in force only as far as start-up code goes.
const Label* Oracle::label_of_step(const State& state) const {
  if (!step_.committed || step_.in_trap_handler) return nullptr;
  const Label* stated = step_.site->label;
  if (state.view.is_handler && step_.instruction->op == Op::mret) return &kReturn;
  if (stated == nullptr) return step_.label;
  if (state.view.is_handler && stated->back().kind == Kind::tailcall) return nullptr;
  if (step_.label == nullptr || stated->back().kind != Kind::unwind) return step_.label;
  const Hart& hart = state.machine.hart;
  const bool returns = stated->back().is_conditional && hart.pc == state.view.return_pc &&
                       hart.registers[reg::sp] == state.view.entry_sp && !landing_of(state).first;
  return returns ? &kReturn : &kUnwind;
}

void Oracle::begin_activation(State& state) {
  View& view = state.view;
  view.activation = ++state.activations;
  view.offers.clear();
  view.landing_pad.reset();
  view.trap.reset();
  view.sp_before_leaving.reset();
}

void Oracle::make_offers(State& state, const Operation& call, const RegisterFile& m) const {
  View& view = state.view;
  if (call.landing_pad != 0)
    view.landing_pad = offer_of(state, call.landing_pad, m, reg::bit(reg::a0) | reg::bit(reg::a1));
  if (!call.offers_return) return;
  const u64 place = step_.effect.pc + step_.instruction->length;
  for (View::OwnOffer& own : view.offers)
    own.is_replaced |= own.offer->pc == place && own.offer->registers[reg::a0] == m[reg::a0];
  if (std::ranges::count(view.offers, true, &View::OwnOffer::is_replaced) > kReplacedKept)
    view.offers.erase(std::ranges::find(view.offers, true, &View::OwnOffer::is_replaced));
  view.offers.push_back({offer_of(state, place, m, call.results)});
}

/// The activation has freed the byte just below `end`.
void Oracle::drop_offers_below(View& view, u64 end) {
  std::erase_if(view.offers, [&](const View::OwnOffer& own) { return own.offer->sp() < end; });
  if (view.landing_pad && view.landing_pad->sp() < end) view.landing_pad.reset();
}

void Oracle::resume(State& state, const Offer& offer, RegSet registers) const {
  if (tracks_provenance_)
    state.provenance.resume(offer.kept(state.machine.hart.registers, registers), offer.pointers);
}

void Oracle::unwind(State& state) const {
  if (state.pending.empty()) return;
  const auto [offer, depth] = landing_of(state);
  state.last_end = {.is_unwind = true, .landing = offer};
  if (!offer) return end_activation(state, state.view.results);
  const bool is_pad = offer == state.pending[depth]->landing_pad;
  while (state.pending.size() > depth) end_activation(state, offer->results & ~reg::kCalleeSaved);
  resume(state, *offer, reg::kCalleeSaved);
  View& view = state.view;
  if (!is_pad) state.last_end.own_place = {view.activation, offer->pc};
  for (u64 address = stack_.begin; address < std::min(offer->sp(), stack_.end); ++address) {
    Class& now = view.stack[address - stack_.begin];
    const bool was_passed = !(view.passed & RangeSet({address, address + 1})).empty();
    if ((now != Class::active && now != Class::own_public) || was_passed) continue;
    now = Class::free;
    state.provenance.free(address);
  }
  drop_offers_below(view, offer->sp());
}

bool Oracle::is_checked_trap(const State& state) const {
  return step_.effect.trapped && !step_.in_trap_handler && !state.machine.halted &&
         state.machine.hart.csrs.read(csr::mtvec) != state.trusted_vector;
}

void Oracle::free_all_below(State& state, u64 sp) const {
  const u64 end = std::clamp(sp, stack_.begin, stack_.end);
  const auto free_in = [&](View& view) {
    std::fill_n(view.stack.begin(), end - stack_.begin, Class::free);
    view.passed.remove({0, end});
    drop_offers_below(view, sp);
  };
  free_in(state.view);
  for (std::shared_ptr<const View>& pending : state.pending) {
    auto changed = std::make_shared<View>(*pending);
    free_in(*changed);
    pending = std::move(changed);
  }
  for (u64 address = stack_.begin; address < end; ++address) state.provenance.free(address);
}

void Oracle::trap(State& state) const {
  View& view = state.view;
  const RegisterFile& m = state.machine.hart.registers;
  const u64 sp = m[reg::sp];
  const bool is_leaving = view.sp_before_leaving.value_or(sp) != sp || view.has_lost_callers;
  const auto has_sp = [&](const auto& open) { return open.first->sp() == sp; };
  if (is_leaving && std::ranges::any_of(open_offers(state), has_sp)) {
    free_all_below(state, sp);
    view.has_lost_callers = true;
  }
  view.trap = offer_of(state, step_.effect.pc, m, 0);
  state.pending.push_back(std::make_shared<View>(view));
  begin_activation(state);
  for (Class& now : view.stack)
    now = now == Class::active ? Class::sealed : now == Class::own_public ? Class::public_ : now;
  for (Reg r = 0; r < kRegisterCount; ++r)
    view.registers[r] = (reg::kFixed & reg::bit(r)) != 0 ? Class::public_ : Class::sealed;
  view.passed = {};
  view.results = 0;
  view.published = view.has_lost_callers = false;
  view.is_handler = true;
  view.return_pc = step_.effect.pc;
  view.entry_sp = sp;
  if (!tracks_provenance_) return;
  seal_unreached(state, 0);
  state.provenance.call(0);
}

}  // namespace pumpsim::literal
