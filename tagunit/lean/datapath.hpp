#pragma once

#include <numeric>

#include "pumpsim/tagunit/lean/formats.hpp"
#include "pumpsim/tagunit/policy/packing.hpp"
#include "pumpsim/tagunit/policy/policy.hpp"
#include "pumpsim/tagunit/timing/protected_memory.hpp"
#include "pumpsim/tlm/protocol/tag_check.hpp"

namespace pumpsim {
class TracedDesign;
}

namespace pumpsim::lean {

/// The second stage gives the verdict.
inline constexpr u32 kVerdictCycles = 1;

/// What the core's pipeline shows the unit of one check.
struct Request {
  TagCheck::Kind kind = TagCheck::Kind::instruction;
  Opgroup group = Opgroup::system;  ///< As it is with no label.
  Reg rd = 0, rs1 = 0, rs2 = 0, rs3 = 0;
  u32 size = 0;  ///< Of an access, in at most 24 bits.
  u64 pc = 0;
  /// The address of an access, the result of an ALU instruction, the target of a jump, or for an
  /// mret the value of sp.
  u64 value = 0;
  bool is_alu = false;
  bool is_plain_return = false;  ///< A jalr with no offset and no link.
  bool is_mret = false;
  bool is_interrupt = false;
  bool is_special = false;  ///< Only the handler knows it, as a system call or a use of mtvec.

  bool is_of_host() const {
    return kind == TagCheck::Kind::host_read || kind == TagCheck::Kind::host_write;
  }
  bool spans_granules() const { return value % kGranule + size > kGranule; }
  Reg named_register() const { return group == Opgroup::store ? rs2 : rd; }
  bool stores_callee_saved() const {
    return group == Opgroup::store && (reg::kCalleeSaved & reg::bit(rs2)) != 0;
  }
  /// Whether this label of its own does not count, since it jumps within its function.
  bool stays_in_function(u64 word) const {
    const std::optional<Range> function = label::function_of_tail_call(pc, word);
    return function && size == 0 && !is_alu && function->begin < value && value < function->end;
  }
};

/// What the unit leaves to the handler while the watched activation runs.
enum class Watch : u8 {
  exits,     ///< Its return and its tail calls.
  labels,    ///< All its labels.
  unwinder,  ///< Those, and its accesses to coloured granules above its base.
  start_up,  ///< Its labels, and traps.
};
enum class TrustedTrap : u8 { none, exception, interrupt };

/// The unit's registers. The handler reads them at an assist, and writes them to end it. An address
/// range is in granules of low_bits(); `sp` and a line count from the bottom of the stack.
struct Registers {
  static constexpr size_t kCodeRanges = 2, kWatchedRanges = 3;

  // The unit changes these.
  Frame top;  ///< With the masks as they are now.
  /// Bit n of each is a bit of register n's kind, which is 0 if it is in neither mask.
  RegSet kinds_low = 0, kinds_high = 0;
  u32 sp = 0;
  u32 depth = 0;
  u32 last_colour = kRootColour;
  u32 last_old_colour = kRootColour;  ///< Those above it are young: drawn since the last sweep.
  u32 first_young_depth = 1;
  u32 young_lines_begin = 0, young_lines_end = 0;  ///< Have all young colours. Both 0 for none.
  u32 lowest_line = 0;                             ///< Of any colour.
  TrustedTrap trusted_trap = TrustedTrap::none;
  bool has_just_entered = false;  ///< The last instruction was a call or a tail call.

  // Only the handler changes these.
  u32 watched_depth = 0;  ///< At most `depth`.
  Watch watch = Watch::start_up;
  bool watches_all = false;
  bool trusts_traps = false;
  u8 colour_bits = 11;
  u8 blank_kind = 0;  ///< The colourless kind that a trusted handler's access must not pass by.
  Range stack{};
  std::array<Range, kCodeRanges> code{};        ///< Have all the code, and maybe data too.
  std::array<Range, kWatchedRanges> watched{};  ///< Have all the tags that are off the stack.

  /// For each colour that is written to the stack.
  void note_colour(u32 line, u32 colour) {
    lowest_line = std::min(lowest_line, line);
    if (colour <= last_old_colour) return;
    young_lines_begin = young_lines_end == 0 ? line : std::min(young_lines_begin, line);
    young_lines_end = std::max(young_lines_end, line + 1);
  }
};

/// What a cycle in which the unit stalls the core is spent on.
enum class Stall : u8 { micro_ops, tag_lines, labels, frame_stack, zeroing, sweep };

struct Counters {
  std::array<u64, 6> stalls{};  ///< By Stall. Without the handler's time or any cache's delay.
  u64 lookups = 0;
  u64 l1_misses = 0;
  u64 l2_cycles = 0;
  u64 micro_ops = 0;  ///< Lookups for a label's granules, and lines that it fills.
  u64 tag_line_misses = 0;
  u64 label_misses = 0;  ///< Of labels, and of lines of their directory.
  u64 frame_spills = 0;
  u64 sweeps = 0;

  u64& stall(Stall cause) { return stalls[static_cast<size_t>(cause)]; }
  u64 stall(Stall cause) const { return stalls[static_cast<size_t>(cause)]; }
  u64 all_stalls() const { return std::accumulate(stalls.begin(), stalls.end(), l2_cycles); }
};

/// The handler's answer for one key. It is an Action so that a RuleCacheLevel can hold it.
struct Rule : Action {
  u16 bits = 0;  ///< See namespace action.
  mutable u64 firings = 0;
};

/// What the unit is wired to. Each charges the core for its own delay.
class Surroundings {
 public:
  /// One cycle at the data cache's port each. The addresses are those below.
  virtual u64 read(u64 address) = 0;
  virtual void write(u64 address, u64 word) = 0;
  virtual void zero(u64 granule_address) = 0;
  /// Runs the miss handler.
  virtual const Rule& handle_miss(u32 key) = 0;
  /// The same answer at no cost, only to count its firings.
  virtual const Rule& rule_of(u32 key) = 0;
  /// For a profile. An exact key has its colours.
  virtual void note_lookup(u64 /*key*/, bool /*hit_in_l1*/) {}
  /// During a check, for a waveform: it grows by each delay of these and of the handler.
  virtual u64 cycles_charged() const = 0;

 protected:
  ~Surroundings() = default;
};

constexpr u64 frame_address(u64 depth, unsigned word) {
  return protected_memory::kFrames + (depth * Frame::kWords + word) * 8;
}
constexpr u64 label_address(u64 index) { return protected_memory::kLabels + index * 8; }
constexpr u64 directory_address(u64 pc) {
  return protected_memory::kLabelDirectory + low_bits(pc) / directory::kCoveredBytes * 8;
}

/// Stands for the masks and the registers' kinds in the digest of a call, a tail call or a return.
constexpr u64 digest_of(const Registers& registers) {
  return mask_digest(registers.top.own, registers.top.intact, registers.kinds_low,
                     registers.kinds_high);
}

/// The lean unit's hardware: all but its handler and its memory.
class Datapath {
 public:
  struct Outcome {
    /// The handler takes the check. The unit has written back and dropped its tag lines and all
    /// frames but the top one, and waits for load(). Otherwise the check is allowed.
    bool needs_assist = false;
    u64 digest = 0;  ///< 0 but for a call, a tail call or a return.
    /// As the check leaves them.
    u32 depth = 0;
    TrustedTrap trusted_trap = TrustedTrap::none;
  };

  virtual ~Datapath() = default;

  /// Empties the caches and the counters. A load() follows.
  virtual void reset() = 0;
  /// Runs until the verdict is known. That is a cycle after the check's own, and any stalls.
  virtual Outcome check(const Request& request) = 0;
  /// While it needs an assist.
  virtual Registers registers() const = 0;
  virtual void load(const Registers& registers) = 0;
  virtual const Counters& counters() const = 0;
  /// Null unless it has signals for a waveform.
  virtual TracedDesign* traced_design() { return nullptr; }
};

}  // namespace pumpsim::lean
