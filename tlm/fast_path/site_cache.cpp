#include "pumpsim/tlm/fast_path/site_cache.hpp"

namespace pumpsim {

void SiteCache::refill(Site& site, u64 pc, u32 fetched) {
  site = {~pc, fetched, decode(fetched), {}, 0, 0};
}

void SiteCache::grant(Site& site, const Permit& permit) {
  // Sites that compete for an entry add to the list again and again.
  if (permitted_.size() == kSites) revoke_permits();
  if (site.permit.needs == Permit::kNever) permitted_.push_back(&site);
  site.permit = permit;
}

void SiteCache::revoke_permits() {
  for (Site* site : permitted_) site->permit = {};
  permitted_.clear();
}

}  // namespace pumpsim
