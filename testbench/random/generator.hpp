#pragma once

#include "pumpsim/testbench/random/function_plan.hpp"
#include "pumpsim/testbench/random/non_local.hpp"
#include "pumpsim/testbench/random/workbench.hpp"

namespace pumpsim {

/// Generation by execution. It writes well-formed functions, mixes attacks in, and mostly takes
/// back an attack that the machine stops, so that runs are long and whatever a policy lets
/// through is found quickly. It knows nothing else about the policy.
class Generator {
 public:
  /// A policy gets the non-local control flow that it has rules for.
  Generator() = default;
  /// Every policy gets this.
  explicit Generator(NonLocalUse use) : forced_(use) {}

  /// The program depends only on the arguments.
  TestProgram generate(const Policy& policy, const TagConfig& tags, Sharing sharing, u64 seed,
                       u64 test);

  /// Whether the test with this number is meant to have a hot loop.
  static bool aims_at_hot_code(u64 test);
  /// Whether it has jumps or traps, if the policy gets any.
  static bool aims_at_non_local(u64 test);
  /// The number of the nth test, from 0, that has no attack.
  static u64 honest_test(u64 n);
  /// What the last program did while it was generated.
  const Workbench::Coverage& coverage() const { return bench_.coverage(); }

 private:
  /// How often an attack stays although the machine stops at it: enough to exercise the denials.
  static constexpr u64 kInsistOneIn = 120;

  FunctionPlan& plan() { return plans_[function_]; }
  void write(Line line) { bench_.write(std::move(line)); }
  bool winding_down() const;
  void choose_non_local(NonLocalUse allowed);

  // functions.cpp: entry, exit and calls.
  void start_up();
  void prologue();
  void lay_out_frame();
  void epilogue();
  void set_results();
  void restore_registers();
  void release_frame();
  void call();
  void recursive_call();
  bool tail_call();
  std::optional<size_t> choose_callee(bool for_tail_call);
  size_t new_function(bool for_tail_call);
  Operation set_up_arguments(const Prototype& prototype, Operation::Kind kind);
  void transfer(size_t callee, Operation operation);
  void after_call(const Prototype& prototype);

  // statements.cpp: honest code.
  void statement();
  void compute();
  void store_value();
  void partial_store();
  void show_something();
  void conditional();
  void loop();
  void atomic();
  void temporary_frame();
  void use_address_of_arguments();
  void spill_and_reload();
  void host_call(Reg base, i64 offset, bool writes);
  Reg destination(bool may_be_fp = true);
  Reg live_register(bool may_be_fp = true);
  Place* place(bool must_be_initialised);
  /// For honest lines that a lazy policy may stop because of an earlier attack.
  bool write_honest(const Line& line);

  // pointers.cpp: pointers to objects, honest and not. Only under the provenance model.
  Line address_of(Reg rd, const Place& place);
  const Place* object();
  void send_pointer(Prototype::Route route);
  void receive_pointer(Prototype::Route route);
  void pointer_statement();
  void move_pointer_through(Reg pointer, Place& holder);
  void pointer_attack();
  void pass_inner_pointer();
  void access_through(Reg pointer, u64 address, std::string_view comment);

  // attacks.cpp: on data.
  struct Operand {
    Reg base;
    i64 offset;
  };
  /// The ways to read or write a granule.
  enum class Access : u8 { load, store, store_part, atomic, host_read, host_write };
  void attack();
  bool try_line(const Line& line, std::string_view comment);
  bool keep_if_allowed(u64 from, unsigned lookahead = 24);
  u64 target_granule();
  Operand operand_for(u64 address);
  Reg any_register(bool may_be_fp = true);
  Access any_access();
  bool try_access(Access access, Operand at, std::string_view comment);
  void read_memory();
  void write_memory();
  void read_register();
  void mostly_restore_tp();
  void launder_through_slot();
  void store_via_foreign_base();
  void clobber_register();
  void atomic_on_stack();
  void attack_through_host();
  void read_on_later_visit();

  // control_attacks.cpp: on control flow, sp and code.
  void wild_jump();
  void wild_stack_pointer();
  void wild_call();
  void write_code();
  void rewrite_call();
  void call_through_leftover();
  void return_past_caller();
  void run_planted_code();
  void hold_stack_below_sp();
  void free_part_of_granule();
  void allocate_from_foreign_base();
  void write_local_call(Line call, unsigned callee_lines, RegSet arguments = 0);
  void write_instruction_pair(Reg rd, const Line& first, const Line& second);
  bool bad_exit();
  bool restore_after_tail_call();

  // relays.cpp: activations that take turns at the same granules.
  void relay();
  u64 begin_inline_call(Operation call);
  void end_inline_call(u64 skip);
  bool may_take_turn();
  void relay_register();
  void relay_slot();
  void pass_slot(unsigned passes, Reg kept);
  void visit_slot(Operand slot, Reg kept);
  void touch_slot(Operand slot, Reg kept);
  void allocate_neighbours();
  void relay_pointer();
  void reach_from_holder(u64 holder, u64 target, bool holds_pointer);

  // hot_loops.cpp: code that goes hot and then meets a change, honest and not.
  struct LoopBody;
  enum class LoopChange : u8;
  void hot_code();
  void hot_loop(LoopChange change, bool attacks);
  void hot_calls(bool attacks);
  LoopBody draw_loop_body();
  void write_loop_body(const LoopBody& body);
  void show_loop_results(const LoopBody& body);
  Line foreign_cursor(u64 sp);

  // jumps.cpp: setjmp, longjmp and landing pads.
  /// How to write a longjmp. The defaults of the last four are the honest ones.
  struct Longjmp {
    i64 result = 1;
    bool calls = false;  ///< If not, the running activation makes the jump itself.
    bool may_trap = false;
    Reg not_restored = reg::zero;
    std::optional<Line> before_jump{};
    Reg link = reg::zero;
    Operation::Kind kind = Operation::Kind::unwind;
  };
  bool non_local_statement();
  /// Whether an honest function may jump to it now.
  bool is_open(const FilledBuffer& filled) const;
  const FilledBuffer* choose_filled(bool open);
  u64 address_of(JumpBuffer buffer) const;
  static Line address_of(Reg rd, JumpBuffer buffer);
  JumpBuffer global_buffer();
  JumpBuffer new_buffer();
  void note_filled(JumpBuffer buffer);
  void fill_buffer(Reg place);
  u64 write_setjmp(JumpBuffer buffer);
  u64 write_landing_test();
  void copy_buffer(Reg from, Reg to, bool may_split = true);
  void set_jump();
  void call_with_landing_pad();
  void write_address(Reg rd, u64 target);
  void write_longjmp(JumpBuffer buffer, const Longjmp& how);
  Longjmp longjmp_to(const JumpTarget& target);
  void land(JumpTarget& target);
  void jump_honestly(const FilledBuffer& filled);
  void reuse_buffer();

  // jump_attacks.cpp: on jump buffers, and with them.
  bool non_local_attack();
  void jump_to_stale_buffer(const FilledBuffer& filled);
  void jump_to_lapsed_offer();
  void forged_jump(const FilledBuffer& filled);
  void jump_after_damage(const FilledBuffer& filled);
  void read_buffer(JumpBuffer buffer);
  void read_save(Operand at);
  void wild_save();
  void wild_unwind_sp();

  // traps.cpp: handlers, honest and not.
  Line trap_line() const;
  void install_handler();
  void enable_traps();
  std::optional<size_t> installed_handler() const;
  bool has_written_handler() const;
  void maybe_trap(unsigned percent);
  void trap_statement();
  void write_handler(RegSet at_stake);
  void handler_statement();
  void call_from_handler();
  void nested_trap();
  void prepare_resumption(i64 beyond);
  void handler_attack();
  bool bad_handler_exit(RegSet at_stake);
  bool jump_out_of_handler();
  void scatter_traps(std::vector<Line>& lines);
  void finish_handlers();

  Workbench bench_;
  Random random_;
  std::vector<FunctionPlan> plans_;
  size_t function_ = 0;
  bool tracks_pointers_ = false;
  unsigned attack_percent_ = 0;
  unsigned counters_used_ = 0;
  bool insist_ = false;  ///< The attack under way stays even if it is stopped.

  std::optional<NonLocalUse> forced_;
  NonLocalUse uses_;  ///< By this program.
  bool has_interrupts_ = false;
  std::vector<JumpTarget> targets_;
  std::vector<FilledBuffer> filled_;
  u64 landing_pad_ = 0;  ///< For the next call.
  u64 traps_from_ = 0;   ///< Lines before this one run with no handler.
};

}  // namespace pumpsim
