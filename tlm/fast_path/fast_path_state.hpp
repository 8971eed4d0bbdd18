#pragma once

#include <optional>

#include "pumpsim/tlm/fast_path/check_specialiser.hpp"
#include "pumpsim/tlm/fast_path/direct_memory.hpp"
#include "pumpsim/tlm/fast_path/permit_extension.hpp"
#include "pumpsim/tlm/fast_path/site_cache.hpp"

namespace pumpsim {

class DirectCaches;

/// What a core keeps for its shortcuts. FastPath works on it.
struct FastPathState final : PermitHolder {
  bool enabled = false;

  DirectMemory code, data;
  DirectCaches* caches = nullptr;
  /// With shortcuts off, what `code` would hold. It decides which fetches are counted, and its
  /// pointers are never followed.
  DirectMemory recent_code;
  /// The instruction at the pc, if a block has had to fetch it and then could not go on.
  std::optional<u32> fetched_ahead;

  SiteCache sites;
  // Permits, which only a user's own tag unit grants.
  PermitExtension offer;
  PermitLedger no_ledger;  ///< Covers nothing.
  PermitLedger* ledger = &no_ledger;
  DeferredHits* hits = nullptr;

  SpecialiserExtension specialiser_offer;
  u64 blocks_until = 0;  ///< The cycle of the next poll, or 0 while the host watches everything.
  u64 unseen_until = 0;  ///< The same, or 0 if retirements are published.

  void revoke_permits() override { sites.revoke_permits(); }
};

}  // namespace pumpsim
