#pragma once

#include "pumpsim/sw/elf/elf_file.hpp"

namespace pumpsim {

/// The landing pads that a program's exception tables give its calls. `.eh_frame` has an entry
/// (FDE) for each function, which may point to a call-site table (LSDA) in `.gcc_except_table`.
/// What is malformed or ambiguous gives no pad, so an unwind to it is not allowed.
class CallSites {
 public:
  struct Site {
    Range calls;
    u64 landing_pad = 0;
  };

  CallSites() = default;
  explicit CallSites(const ElfFile& elf);

  /// For the call that returns to `return_address`; 0 if it has none.
  u64 landing_pad(u64 return_address) const;

 private:
  std::vector<Site> sites_;  ///< Sorted and disjoint.
};

}  // namespace pumpsim
