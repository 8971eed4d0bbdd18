#include "pumpsim/sw/elf/start_up_trial.hpp"

#include "pumpsim/tlm/core/loop_search.hpp"
#include "pumpsim/tlm/devices/uart.hpp"
#include "pumpsim/tlm/devices/virt_map.hpp"
#include "pumpsim/tlm/host/linux/process.hpp"
#include "pumpsim/tlm/isa/hart.hpp"
#include "pumpsim/tlm/memory/sparse_memory.hpp"

namespace pumpsim {
namespace {

/// Clearing memory may take long. Once a stack is in use, a program with no `main` is under way.
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
constexpr u64 kMaxSteps = 20'000, kMaxStepsOnOneStack = 2'000;  // Many mutated programs loop.
#else
constexpr u64 kMaxSteps = 20'000'000, kMaxStepsOnOneStack = 2'000'000;
#endif
constexpr u64 kMaxMemoryBytes = 256 << 20;

class Trial {
 public:
  explicit Trial(const Program& program)
      : program_(program),
        main_(program.main_address()),
        tohost_(program.find_symbol("tohost")),
        fromhost_(program.find_symbol("fromhost")) {
    program.load_into(memory_);
    hart_.pc = program.entry;
    if (program.machine == MachineKind::virt)
      memory_.store(virt::kUart.begin + Uart::kLineStatus, 1, Uart::kTransmitterEmpty);
  }

  StartUpTrial run() && {
    for (u64 steps = 0; steps < kMaxSteps && in_use_for_ < kMaxStepsOnOneStack; ++steps) {
      const Instruction instruction = decode(memory_.load(hart_.pc, 4));
      has_entered_main_ |= hart_.pc == main_;
      follow_sp(instruction);
      if ((has_entered_main_ && in_use_for_ != 0) || !step(instruction)) break;
    }
    found_.thread_pointer = hart_.registers[reg::tp];
    found_.stack_pointer = hart_.registers[reg::sp];
    return std::move(found_);
  }

 private:
  void follow_sp(const Instruction& instruction) {
    const bool jumps = instruction.op_class == OpClass::jump;
    const bool writes_sp = instruction.rd == reg::sp;
    const auto label = jumps || writes_sp ? program_.labels.find(hart_.pc) : program_.labels.end();
    const bool is_labelled = label != program_.labels.end();
    const bool calls = jumps && (is_labelled ? label->second.back().kind == Operation::Kind::call
                                             : program_.labels.empty() && instruction.rd != 0);
    const u64 sp = hart_.registers[reg::sp];
    // In a stripped program nothing tells a frame from the rest of an address.
    const bool sets_sp =
        writes_sp && !is_labelled && (in_use_for_ == 0 || !program_.labels.empty());
    if (sets_sp && !in_handler_ && (depth_ == 0 || (main_ && !has_entered_main_))) {
      found_.sets_sp_at.insert(hart_.pc);
      in_use_for_ = depth_ = 0;
      return;
    }
    if (calls) ++depth_;
    if (is_labelled && label->second.back().kind == Operation::Kind::return_ && depth_ > 0)
      --depth_;

    const bool relies_on_sp = (calls || (is_labelled && writes_sp) || hart_.pc == main_) &&
                              sp != 0 && !program_.is_code(sp - 1);
    if (in_use_for_ == 0 && !relies_on_sp) return;
    // What sp rises to is the top, if start-up code first points it at the bottom.
    top_ = in_use_for_++ == 0 ? sp : depth_ <= (calls ? 1 : 0) ? std::max(top_, sp) : top_;
    if (main_ || in_use_for_ > longest_use_) found_.stack_top = top_;
    longest_use_ = std::max(longest_use_, in_use_for_);
  }

  /// False once the program has ended.
  bool step(const Instruction& instruction) {
    // A Linux process has its stack by its first call; the trial has no answer for any other.
    const bool calls_host =
        instruction.op == Op::ecall
            ? program_.process && hart_.registers[reg::a7] == LinuxProcess::kStartCall
            : memory_.load(hart_.pc + 4, 4) == kAfterSemihostingBreak;
    Effect effect = hart_.plan(instruction, calls_host);
    if (effect.next_pc == hart_.pc || (effect.trapped && !program_.is_code(effect.next_pc)))
      return false;
    if (effect.semihosting) effect.rd_value = ~u64{0};
    if (effect.load_size != 0)
      Hart::complete_load(instruction, memory_.load(effect.address, effect.load_size), effect);
    if (effect.store_size != 0)
      memory_.store(effect.address, effect.store_size, effect.store_value);
    if (effect.trapped) in_handler_ = in_use_for_ != 0 && !stays_in_function(effect);
    if (instruction.op == Op::mret) in_handler_ = false;
    hart_.commit(instruction, effect);
    if (in_use_for_ == 0 && loops_.is_stuck_after(effect)) return false;
    if (effect.store_size == 0) return true;
    if (tohost_ != nullptr && effect.address == tohost_->address && effect.store_value != 0) {
      if (effect.store_value >> 48 == 0 && effect.store_value % 2 != 0) return false;
      memory_.store(tohost_->address, kGranule, 0);
      if (fromhost_ != nullptr) memory_.store(fromhost_->address, kGranule, 1);
    }
    return memory_.bytes_in_use() <= kMaxMemoryBytes;
  }

  bool stays_in_function(const Effect& effect) const {
    return program_.function_at(effect.pc) == program_.function_at(effect.next_pc);
  }

  const Program& program_;
  std::optional<u64> main_;
  const Symbol* tohost_;
  const Symbol* fromhost_;
  SparseMemory memory_;
  Hart hart_;
  LoopSearch loops_;
  StartUpTrial found_;
  bool has_entered_main_ = false;
  bool in_handler_ = false;
  u64 depth_ = 0;
  u64 top_ = 0;
  u64 in_use_for_ = 0;  ///< Steps since the stack that sp is in was first relied on.
  u64 longest_use_ = 0;
};

}  // namespace

StartUpTrial try_start_up(const Program& program) { return Trial(program).run(); }

}  // namespace pumpsim
