#pragma once

#include <vector>

#include "pumpsim/tlm/base/zeroed_table.hpp"
#include "pumpsim/tlm/fast_path/permit.hpp"

namespace pumpsim {

/// What a core remembers of the instruction at one address.
struct Site {
  u64 not_pc;  ///< Inverted, so that an empty entry is no instruction's.
  u32 fetched;
  Instruction instruction;
  Permit permit;
  // For the use of a core of one's own.
  u32 block;
  i32 heat;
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
  /// As it was when it last ran, if that is known.
  Site* find(u64 pc) {
    Site& site = sites_[pc / 2];
    return site.not_pc == ~pc ? &site : nullptr;
  }

  void reset() { revoke_permits(); }

  void grant(Site& site, const Permit& permit);
  void revoke_permits();

 private:
  static constexpr size_t kSites = 1 << 14;

  static void refill(Site& site, u64 pc, u32 fetched);

  ZeroedTable<Site, kSites> sites_;
  std::vector<Site*> permitted_;
};

}  // namespace pumpsim
