#pragma once

#include "pumpsim/monitor/properties/stack_safety.hpp"
#include "pumpsim/sw/program.hpp"
#include "pumpsim/tagunit/engine/label_index.hpp"
#include "pumpsim/tagunit/policy/policy.hpp"
#include "pumpsim/tagunit/tag_unit_config.hpp"
#include "pumpsim/tlm/host/host.hpp"
#include "pumpsim/tlm/isa/decode_cache.hpp"
#include "pumpsim/tlm/isa/hart.hpp"

namespace pumpsim {

/// Which stores are events, besides console output and the exit code.
struct Observation {
  std::vector<Range> symbols;
  bool public_memory = false;
  /// Addresses that are not memory: each access there is an event, and a load gives input.
  std::vector<Range> peripherals{};
  bool has_finisher = false;  ///< One of those is the virt board's, which can end the run.

  bool sees_symbol(const Effect& store) const {
    return overlaps(symbols, store.address, store.store_size);
  }
  bool is_peripheral(u64 address, u64 size) const { return overlaps(peripherals, address, size); }

 private:
  static bool overlaps(const std::vector<Range>& ranges, u64 address, u64 size) {
    for (const Range range : ranges) {
      if (!(range & Range{address, address + size}).empty()) return true;
    }
    return false;
  }
};

/// Who may use an object whose address is taken.
enum class Sharing : u8 {
  public_,     ///< Every activation.
  provenance,  ///< Its owner, and the calls that are given a way to reach it.
};

/// What the world outside answered during the real run, so that replays see the same.
struct Tape {
  std::vector<HostReply> replies;
  u64 first = 0;  ///< The position of replies[0]. Above 0, the run can no longer be replayed.
};

/// Where the real run took its interrupts, so that replays take theirs at the same instructions.
struct InterruptTape {
  struct Entry {
    u64 step, pc;
    u16 pending;  ///< As in mip.
  };
  std::vector<Entry> entries;
  u64 first = 0;  ///< As in Tape.
};

/// What the real run and all of its variants have in common.
struct RunSetup {
  const Program* program = nullptr;
  const Policy* policy = nullptr;
  TagConfig tags;
  HostConfig host;
  Observation observation;
  Sharing sharing = Sharing::public_;
  Tape tape;

  // Caches, which any of the runs may fill.
  mutable LabelIndex labels;
  mutable DecodeCache decoder;

  Definitions definitions = kStackSafety;
  /// Apart from `tape`, so that a variant with one more host call still gets the right answers.
  Tape peripheral_tape{};
  InterruptTape interrupts{};

  bool can_replay() const {
    return tape.first == 0 && peripheral_tape.first == 0 && interrupts.first == 0;
  }
  bool has_interrupts() const { return program->machine == MachineKind::virt; }
  /// Whether it reads a CSR whose value comes from the tape.
  bool reads_input(const Instruction& instruction) const {
    return Hart::reads_clock(instruction) || (Hart::reads_mip(instruction) && has_interrupts());
  }
};

}  // namespace pumpsim
