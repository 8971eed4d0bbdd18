#pragma once

#include "literal_provenance.hpp"
#include "pumpsim/monitor/properties/verdict.hpp"
#include "pumpsim/monitor/reference/machine.hpp"
#include "pumpsim/tlm/base/random.hpp"

/// The paper's definitions, written down one for one with the readings of docs/properties.md and
/// no thought for speed, and those of docs/non-local.md but for the unwinder's trust. With the
/// monitor it shares the machine and what labels mean; its views, offers, element sets and trace
/// comparison are its own.
namespace pumpsim::literal {

enum class Class : u8 { public_, free, active, sealed, own_public };

struct Offer {
  u64 pc;
  RegisterFile registers;
  RegSet results;
  Provenance::Registers pointers;

  u64 sp() const { return registers[reg::sp]; }
  /// Those of `among` that have the payload that they had at the offer.
  RegSet kept(const RegisterFile& now, RegSet among) const;
};

/// With all else that belongs to one activation.
struct View {
  struct OwnOffer {
    std::shared_ptr<const Offer> offer;
    bool is_replaced = false;
  };

  std::array<Class, kRegisterElementCount> registers{};  ///< The last are the pc and the CSRs.
  std::vector<Class> stack;
  size_t unused = 0;  ///< So many bytes at the bottom of the stack were never allocated.
  RangeSet passed;
  RegSet results = 0;
  bool published = false;

  u64 activation = 0;
  u64 return_pc = 0;
  u64 entry_sp = 0;
  bool is_handler = false;
  std::vector<OwnOffer> offers;              ///< From calls with `offer`, oldest first.
  std::shared_ptr<const Offer> landing_pad;  ///< Of its pending call.
  std::shared_ptr<const Offer> trap;         ///< The state in which it is interrupted.
  std::optional<u64> sp_before_leaving;
  bool has_lost_callers = false;  ///< A trap has freed their frames.
};

/// An activation's number, and the place after one of its calls.
using Place = std::pair<u64, u64>;
inline constexpr Place kNoPlace;

/// How the last call to end did.
struct Ending {
  bool is_unwind = false;
  bool was_abandoned = false;
  std::shared_ptr<const Offer> landing{};  ///< Of an unwind.
  Place own_place{};                       ///< If that is the offer of a call with `offer`.
};

struct State {
  Machine machine;
  View view;
  std::vector<std::shared_ptr<const View>> pending;
  Provenance provenance;
  u64 trusted_vector = 0;
  Ending last_end;
  u64 activations = 0;
};

class Oracle {
 public:
  /// The real run ends in silence after `real_steps`, and variants after `variant_steps`.
  Oracle(const RunSetup& setup, u64 real_steps, u64 variant_steps);

  /// Tries some variants at every call. It finds only real violations, but not all of them.
  PerProperty<bool> find_violations(Random& random);

  bool is_witness(Property property, const Witness& witness);

 private:
  /// The pc, or one byte of memory, of a register or of a CSR.
  struct Element {
    u64 where;
    bool is_byte;  ///< Of memory.
    unsigned lane = 0;

    bool operator==(const Element&) const = default;
  };
  using Set = std::vector<Element>;

  struct Call {
    State target;
    u64 return_pc;
    u64 sp;
    bool is_tail_call;
    u64 gp;
    u64 tp;
    u64 other_return_pc;  ///< After an exception, that of the next instruction.
    Place offer;          ///< If it has `offer`.
  };
  /// At a call's own place: the registers that had their payloads back.
  struct Landing {
    u64 step;
    Place place;
    RegSet kept;
    RegisterFile registers;
  };
  enum class Transfer : u8 { none, call, tail_call, trap, unwind };
  struct Observed {
    std::vector<Event> events;
    bool returned = false;
    std::vector<size_t> interrupts{};  ///< For each, how many events came before it.
  };
  struct Run : Observed {
    State end;
  };

  // literal_semantics.cpp
  Transfer step(State& state);
  void end_activation(State& state, RegSet results) const;
  void apply(State& state, const LabelStep& label, const Operation& operation) const;
  void seal_unreached(State& state, RegSet arguments) const;

  // literal_non_local.cpp
  const Label* label_of_step(const State& state) const;
  static void begin_activation(State& state);
  void make_offers(State& state, const Operation& call, const RegisterFile& m) const;
  static void drop_offers_below(View& view, u64 end);
  void resume(State& state, const Offer& offer, RegSet registers) const;
  void unwind(State& state) const;
  bool is_checked_trap(const State& state) const;
  void free_all_below(State& state, u64 sp) const;
  void trap(State& state) const;

  // literal.cpp
  /// To the end of the call at `depth`, or with none, of the program. Landings at `spared` get the
  /// registers back that they did in the real run.
  Run run(State state, std::optional<size_t> depth, u64 last_step, Place spared = {});
  Observed real_future(const State& state) const;
  static bool similar(const Observed& left, const Observed& right);

  static u64 payload(const State& state, Element k);
  static void set_payload(State& state, Element k, u64 value);
  Class class_of(const View& view, Element element) const;
  Set varied(Property property, const View& view) const;
  Set differing(const State& left, const State& right) const;
  Set must_be_irrelevant(Property property, const State& m, const State& m_end, const State& n,
                         const State& n_end) const;
  std::optional<State> restored(const State& m, const State& m_end) const;
  static State vary(State state, const Set& set, const State& other, Random& random);
  static std::optional<State> vary(State state, const Set& allowed, const Variant& variant);
  static bool is_well_bracketed(const Call& call, const State& m_end);
  void check_call(const Call& call, Random& random, PerProperty<bool>& violated);

  Range stack_;
  bool tracks_provenance_;
  u64 real_steps_;
  u64 variant_steps_;
  Step step_;
  std::vector<Call> calls_;
  std::vector<std::pair<u64, Event>> real_events_;  ///< With the step of each.
  std::vector<u64> real_interrupts_;                ///< Their steps.
  std::vector<Landing> real_landings_;
  std::vector<u64> granules_written_;
};

}  // namespace pumpsim::literal
