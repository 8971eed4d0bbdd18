#pragma once

#include "pumpsim/testbench/prove/slice.hpp"
#include "pumpsim/testbench/random/lines.hpp"

namespace pumpsim::proof {

/// Semihosting operations.
inline constexpr i64 kWriteCharacter = 0x03, kIsError = 0x08, kGetCommandLine = 0x15,
                     kElapsed = 0x30;

using Accesses = std::vector<Range>;

inline Accesses operator+(Accesses left, const Accesses& right) {
  left.insert(left.end(), right.begin(), right.end());
  return left;
}

/// Adds moves to a slice. Each function adds all those of one kind that the scope allows.
class MoveMaker {
 public:
  /// The ways in which a label can allocate.
  enum Allocations : u8 { kPrivate = 1, kPublic = 2, kObjects = 4, kBoundaries = 8 };
  struct Calls {
    RegSet interface = 0;  ///< The registers that may be arguments or results.
    bool stack_arguments = false;
    bool tail_calls = false;
  };

  explicit MoveMaker(Slice& slice) : slice_(slice), scope_(slice.scope) {}

  // data_moves.cpp
  /// `size` bytes at `offset`, in each granule.
  Accesses at(unsigned offset, unsigned size) const;
  Accesses wholes() const { return at(0, kGranule); }
  /// Across each boundary between two granules, or a granule and a neighbour.
  Accesses straddles() const;
  Accesses neighbours() const;

  /// A store of a new value, and a load whose value is output.
  void write_and_show(const Accesses& accesses, Reg base = reg::sp);
  void copy_granules();
  void store(Reg r, const Accesses& accesses, Reg base = reg::sp);
  void load(Reg r, const Accesses& accesses, Reg base = reg::sp);
  /// A store with the label `save`.
  void save(Reg r, const Accesses& accesses, Reg base = reg::sp);
  /// `r` is the operand of some and the result of others, unless it is x0.
  void atomics(Reg r, const Accesses& accesses, Reg base = reg::sp);
  void host_accesses(const Accesses& wholes, Reg base = reg::sp);
  void set_and_show(Reg r);
  void move(Reg to, Reg from);
  void move_between_registers();
  void use_no_operands();
  /// Each operand position, with each set of flags.
  void compute();
  void compute_floats();
  void access_csr();
  void call_host_with_registers();
  void promote(Reg r, const std::vector<u64>& addresses);
  void promote_and_show(Reg r);
  void store_promoted(const Accesses& accesses);

  // frame_moves.cpp
  /// For these granules, or for all of the stack's if `granules` is 0.
  void allocate(unsigned allocations, ElementSet granules = 0);
  void deallocate();
  void allocate_all_at_once(unsigned allocations);
  void move_sp(const std::vector<u64>& places, unsigned allocations);
  /// Labelled writes to sp, from `r` and from memory, that leave it where it is.
  void compute_sp(Reg r);
  /// Likewise for gp and tp, which need no label.
  void compute_global_pointers(Reg r);
  void move_global_pointers();
  void count_labels_from(Reg base);

  // control_moves.cpp
  void call_and_return(const Calls& calls);
  /// Branches on `r`, and jumps, calls and tail calls through it.
  void transfer_through(Reg r);
  /// Jumps, calls, tail calls and returns that write `r`.
  void link_in(Reg r);
  void return_through(Reg r);
  void call_with_base(Reg base);
  void execute_data();
  void execute_rewritten_call();

  // non_local_moves.cpp
  /// Jumps to each offer, with each set of registers changed. The target is in `through`.
  void unwind(Reg through = kScratchAddress);
  /// Jumps that lack the place or the sp of an offer, or that link.
  void unwind_astray();
  /// Writes to sp with the label `unwind_sp`: of these values, and from `r` and from memory.
  void leave_for(const std::vector<u64>& places);
  void leave_by(Reg r);
  /// Traps, and returns from them with each set of registers changed or to another place.
  /// At most `nested` handlers are open at once.
  void trap_and_return(unsigned nested = 1);
  /// A trap whose handler shows the address, which is misaligned.
  void fault_at(Reg r);

 private:
  std::vector<Reg> tagged_registers() const;
  Move& add(std::string words, MoveSteps steps);
  /// For an instruction whose address counts from `base`. `shape` names what else it does.
  void add_access(const std::string& shape, Range bytes, Reg base, MoveSteps steps);
  void join_family(Move& move, const std::string& shape, Reg base);
  void add_allocation(const std::string& words, Range bytes, const Operation& operation);
  void add_pointer_write(const std::string& words, MoveStep step, u64 flipped_bits);
  void add_call(const std::string& words, MoveStep jump, ElementSet passed);
  void add_return(const std::string& words, MoveStep jump);
  void add_offering_calls(const std::string& words, const MoveStep& call, ElementSet passed);
  /// `handler` are the first steps of that.
  void add_trap(const std::string& words, const Line& line, MoveSteps handler, unsigned nested);
  struct Jump;
  void add_unwind(const std::string& words, const Jump& jump);

  Slice& slice_;
  const Scope& scope_;
  std::vector<std::string> families_;
};

inline std::string name_of(Reg r) { return std::string(reg::name(r)); }
/// Nothing if there are none.
std::string listed(std::string_view before, const std::vector<std::string>& names);
std::string listed(std::string_view before, RegSet registers);
/// With the empty set first.
std::vector<u64> subsets_of(u64 set);

/// It gives rd an address, by adding to `base` whatever that takes.
inline MoveStep form_address(Reg rd, Reg base, u64 address) {
  return {.line = line::add(rd, base, kGranule), .result = address};
}
inline MoveStep set_to_constant(Reg rd) {
  return {.line = line::constant(rd, 1), .role = MoveStep::Role::constant};
}
inline MoveStep output(Reg r) { return {line::output(r), kOut}; }
/// A write to sp with that label.
inline MoveStep move_sp_to(u64 sp, const Operation& operation) {
  MoveStep step = form_address(reg::sp, reg::sp, sp);
  step.line.label = {operation};
  return step;
}

}  // namespace pumpsim::proof
