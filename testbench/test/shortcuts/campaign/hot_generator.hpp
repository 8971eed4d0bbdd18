#pragma once

#include "pumpsim/testbench/test/shortcuts/campaign/assembler.hpp"
#include "pumpsim/testbench/test/shortcuts/campaign/hot_program.hpp"

/// The code, the globals, the stack and the heap touch, so a pointer can walk from one to the next.
namespace pumpsim::hot_layout {

inline constexpr u64 kGlobals = 0x4001'0800;  ///< Where gp points.
inline constexpr i32 kTableEntries = 32;
/// Offsets from gp. The scratch data spans two pages.
inline constexpr i32 kEdge = -2048, kIntegers = -1024, kDoubles = -768, kSingles = -512, kOut = 0,
                     kRound = 8, kChecksum = 16, kNextBlock = 24, kHostBlock = 32, kToHost = 1024,
                     kScratch = 1984, kScratchBytes = 128;
inline constexpr u64 kCodeEnd = kGlobals + kEdge;
inline constexpr Range kStack{kGlobals + kScratch + kScratchBytes, kGlobals + 0x4880};
inline constexpr Range kHeap{kStack.end, kStack.end + 0x800};

}  // namespace pumpsim::hot_layout

namespace pumpsim {

/// Writes a HotProgram without running it. Callees come first, so that their costs are known.
class HotGenerator {
 public:
  explicit HotGenerator(Random& random) : random_(random) {}
  HotProgram generate();

 private:
  using Place = Assembler::Place;
  using Kind = Operation::Kind;

  /// For use within one construct.
  static constexpr Reg kOther = 29, kFlag = 30, kPointer = 31;
  /// How much deeper a recursive function is to go.
  static constexpr Reg kDepth = reg::a7;
  static constexpr i32 kOutgoingBytes = 16;

  struct Function {
    Place entry = 0;
    RegSet arguments = 0, results = 0;
    i32 stack_words = 0;
    bool takes_pointer = false;  ///< In a0, to 8 bytes that it may use.
    bool recurses = false;
    u64 cost = 0;  ///< Instructions in one call, roughly.
    unsigned callers = 0;
  };

  /// From sp up: outgoing arguments, locals, a public object and saved registers.
  struct Frame {
    i32 locals = 0, object = 0, saves = 0, bytes = 0;  ///< Offsets.
    RegSet saved = 0;
    Reg base = reg::sp;  ///< Has the value that sp had after the prologue.
    Reg pointer = 0;     ///< Keeps the pointer argument, if there is one.

    bool can_call() const { return (saved & reg::bit(reg::ra)) != 0; }
    i32 slot_of(Reg r) const { return saves + 8 * std::popcount(saved & (reg::bit(r) - 1)); }
  };

  /// Some initialised bytes that the function may use.
  struct Area {
    Reg base;
    i32 offset, bytes;
    bool is_object = false;
  };

  /// An instruction that may be overwritten with any other that reads and writes only `operand`.
  struct Patchable {
    Place place;
    Reg operand;
  };

  // hot_generator.cpp: the program, and what all constructs share.
  void add_data();
  void start_up(Place main);
  void install_handler();
  void handler();
  void allocator();
  void emit(Line line, bool may_compress = true);
  void load_constant(Reg rd, u64 value);
  void load_address(Reg rd, Place place);
  void load_round(Reg rd);
  /// Makes kFlag 1 in some rounds and 0 in the others. If `late`, it is 0 for a long time first.
  void set_flag(bool late);
  /// Branches to the place that it returns if kFlag is 0, or with Op::bne if it is 1.
  Place skip(Op branch = Op::beq);
  /// rd = kFlag ? kOther : rd.
  void select(Reg rd);
  /// Whether to write one of the few attacks that the program may have.
  bool attacks(unsigned percent);
  Reg any_of(RegSet set);
  /// A register that the function may read.
  Reg source(bool fp = false);
  /// One that it may write, and that the caller then must.
  Reg destination(bool fp = false);
  /// A callee-saved one that nothing else writes until release(), or x0 if none is left.
  Reg reserve();
  void release(Reg r) { reserved_ &= ~reg::bit(r); }
  /// Adds the results that nothing has looked at yet to the checksum.
  void fold();

  // hot_functions.cpp: frames and calls.
  void function(std::string name);
  Place main_function();
  void prologue(bool calls, RegSet at_least);
  void leave_frame();
  void epilogue();
  bool tail_call();
  Function* affordable_callee();
  Operation set_up_call(const Function& callee, Kind kind);
  void after_call(RegSet results);
  void call();
  void call(Function& callee);
  void indirect_call();
  void recursive_call();
  void variable_frame();
  void unwind();

  // hot_statements.cpp: code that does the same in each round, to other values.
  void statements(u64 count);
  void nested(u64 count);
  void compute();
  void load_corner(Reg rd, i32 table);
  Area any_area();
  void point_at(Reg rd, const Area& area, i32 offset);
  void access_at(Reg base, i32 offset, unsigned size, bool may_store = true);
  void access();
  void atomic();
  void conditional();
  void inner_loop();
  void control_status();
  void host_call();
  void trap();

  // hot_changes.cpp: code that meets something new.
  void point_astray(Reg rd);
  void switching_pointer();
  void walking_pointer();
  void heap_block();
  void stale_register();
  void stale_slot();
  void patchable();
  void rewrite_code();
  void late_damage();

  Random& random_;
  HotProgram result_;
  Assembler code_;
  std::vector<Function> functions_;
  std::vector<Patchable> patchables_;
  Place handler_ = 0, malloc_ = 0, free_ = 0;
  i64 rounds_ = 0;
  unsigned compress_percent_ = 0, attacks_left_ = 0, rewrites_left_ = 0;

  // Of the function that is being written.
  Function own_;
  Frame frame_;
  RegSet writable_ = 0, live_ = 0, reserved_ = 0, unfolded_ = 0;
  u64 repeats_ = 1;  ///< How often the next line runs in one call.
  unsigned nesting_ = 0;
};

}  // namespace pumpsim
