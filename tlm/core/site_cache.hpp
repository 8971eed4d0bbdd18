#pragma once

#include <vector>

#include "pumpsim/tlm/base/zeroed_table.hpp"
#include "pumpsim/tlm/isa/instruction.hpp"
#include "pumpsim/tlm/protocol/permit.hpp"

namespace pumpsim {

/// What a core remembers of the instruction at one address.
struct Site {
  u64 not_pc;  ///< Inverted, so that an empty entry is no instruction's.
  u32 fetched;
  Instruction instruction;
  RegSet reads;
  Permit permit;
};

/// The address and the bits validate an entry, so self-modifying code calls for no flush.
class SiteCache {
 public:
  /// `fetched` is the four bytes at `pc`. The result lasts until the next lookup.
  Site& lookup(u64 pc, u32 fetched) {
    Site& site = sites_[pc / 2];
    if (site.not_pc != ~pc || site.fetched != fetched) [[unlikely]]
      refill(site, pc, fetched);
    return site;
  }

  void grant(Site& site, const Permit& permit) {
    if (site.permit.needs == Permit::kNever) permitted_.push_back(&site);
    site.permit = permit;
    // Sites that compete for an entry add to the list again and again.
    if (permitted_.size() > kSites) revoke_permits();
  }

  void revoke_permits() {
    for (Site* site : permitted_) site->permit = {};
    permitted_.clear();
  }

 private:
  static constexpr size_t kSites = 1 << 14;

  [[gnu::noinline]] static void refill(Site& site, u64 pc, u32 fetched) {
    const Instruction instruction = decode(fetched);
    site = {~pc, fetched, instruction, instruction.reads(), {}};
  }

  ZeroedTable<Site, kSites> sites_;
  std::vector<Site*> permitted_;
};

}  // namespace pumpsim
