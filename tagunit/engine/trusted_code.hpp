#pragma once

#include <array>
#include <string>
#include <vector>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// Code that a verdict takes on trust.
struct Trusted {
  std::string what;
  u64 instructions = 0;
};

/// Counts the instructions of start-up code, of its trap handlers and of the unwinder.
class TrustedCode {
 public:
  enum Part : u8 { checked, start_up, handler, unwinder };

  Part part() const { return part_; }
  /// `part` runs once `retired` instructions have.
  void enter(Part part, u64 retired) {
    if (part == part_) return;
    counts_[part_] += retired - since_;
    since_ = retired;
    part_ = part;
  }

  /// In a run of `retired` instructions.
  u64 count(Part part, u64 retired) const {
    return counts_[part] + (part == part_ ? retired - std::min(retired, since_) : 0);
  }

  /// Those parts that ran, in a run of `retired` instructions.
  std::vector<Trusted> totals(u64 retired) const {
    std::vector<Trusted> parts = {{"start-up code", count(start_up, retired)},
                                  {"trap handlers", count(handler, retired)},
                                  {"libgcc's unwinder", count(unwinder, retired)}};
    std::erase_if(parts, [](const Trusted& part) { return part.instructions == 0; });
    return parts;
  }

 private:
  Part part_ = start_up;
  u64 since_ = 0;
  std::array<u64, 4> counts_{};
};

}  // namespace pumpsim
