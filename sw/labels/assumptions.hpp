#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "pumpsim/tlm/isa/registers.hpp"

namespace pumpsim {

/// What the labeller took for granted at each instruction that it analysed. An inferred label is
/// only as good as these, so the monitor holds the run against them.
class Assumptions {
 public:
  static constexpr u64 kShared = ~u64{0};

  struct Site {
    u64 pc = 0;
    u64 function = kShared;   ///< Its entry. Millicode and outlined code belong to no one function.
    std::optional<i32> sp{};  ///< From the activation's first sp, if that is known.
    u32 bits = 0;
    bool is_entry = false;
    bool is_doubtful = false;
    bool has_leftovers = false;
    bool calls_into_itself = false;  ///< Its call goes to a computed place in its own function.
  };

  /// Why the labels do not describe what happens from an instruction on.
  struct Doubt {
    std::string reason;         ///< Empty if it is the problem of the whole function.
    bool start_up_may = false;  ///< It is one of the things that start-up code is trusted to do.
    /// It is a compiler's own non-local jump, which ends activations with no label to say so.
    bool ends_activations = false;
  };

  /// Part of a frame, in offsets from the sp that its function was entered with.
  struct Exposure {
    std::vector<std::pair<i64, i64>> extents;
    bool has_blocks = false;  ///< Also all from sp up to the fixed frame.
  };

  /// For a call from a function that makes part of its frame public only because an address is
  /// left in an argument register, at this call or another, and may be an argument.
  struct Leftovers {
    Exposure exposed;  ///< By all of them.
    i64 lowest_fixed = 0;
    /// The register that the frame is found from, with its offset; x0 stands for the sp at entry.
    Reg base = reg::zero;
    i64 base_offset = 0;
    u64 stack_argument_bytes = 0;
    std::vector<std::pair<Reg, Exposure>> registers{};  ///< Those of this call.
  };

  /// `sites` is sorted by pc.
  Assumptions(std::vector<Site> sites, std::map<u64, Doubt> doubts,
              std::map<u64, Leftovers> leftovers)
      : sites_(std::move(sites)), doubts_(std::move(doubts)), leftovers_(std::move(leftovers)) {}

  /// Null where no instruction was analysed.
  const Site* at(u64 pc) const {
    const auto found = std::ranges::lower_bound(sites_, pc, {}, &Site::pc);
    return found != sites_.end() && found->pc == pc ? &*found : nullptr;
  }
  /// For a site that is doubtful.
  const Doubt& doubt_at(u64 pc) const { return doubts_.at(pc); }
  /// For a site that has them.
  const Leftovers& leftovers_at(u64 pc) const { return leftovers_.at(pc); }

 private:
  std::vector<Site> sites_;
  std::map<u64, Doubt> doubts_;
  std::map<u64, Leftovers> leftovers_;
};

}  // namespace pumpsim
