#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "pumpsim/tlm/isa/effect.hpp"

namespace pumpsim {

/// What went wrong during a run, from which the report tells why it could not go on.
struct Symptoms {
  /// A frame or a block took sp below the stack.
  struct Overflow {
    u64 pc = 0;     ///< Of the first.
    u64 bytes = 0;  ///< From the stack's top to the lowest sp.
  };

  struct Trap {
    Effect effect;
    std::optional<u8> reserved_frm{};  ///< If the FPU was on, and frm held no rounding mode.
    u64 times = 1;                     ///< In a row, with the program never getting past it.
  };

  struct Refusal {
    std::string path, why;
  };

  /// The reads that found nothing, since the last that found something.
  struct EndOfInput {
    std::optional<std::string> file{};  ///< Or else the console.
    u64 reads = 0;
    u64 last_read = 0;    ///< Instructions before it.
    u64 longest_gap = 0;  ///< Instructions between two.
    Effect last_call{};
    bool awaits_htif = false;  ///< It asked for a character, and spins on `fromhost`.
  };

  bool was_cut_short = false;  ///< A limit ended it, and it was not known to be stuck.
  std::optional<Overflow> overflow;
  /// The first trap that the program did not get past, and the last one, if that is another.
  std::vector<Trap> traps;
  std::vector<Refusal> refusals;  ///< The first few paths.
  bool has_more_refusals = false;
  std::optional<EndOfInput> end_of_input;
  std::set<u64> trampolines;  ///< Addresses of the denied instructions that are part of one.
};

}  // namespace pumpsim
