#pragma once

#include <vector>

#include "pumpsim/monitor/fast_path/ordinary_checks.hpp"

namespace pumpsim {

/// The quiet instructions that the reference has met, in the order in which it met them. After
/// each comes the one at the next address, or else a gap with that address.
class QuietCode {
 public:
  struct Site {
    u64 pc = 0;
    OrdinaryChecks::UsualCase usual{};  ///< A gap has none.
    Instruction instruction{};
    Operands operands{};
    bool is_gap = true;
    RegSet keeps = 0;  ///< All but rd.
  };

  QuietCode() {
    sites_.reserve(kMostSites);
    sites_.resize(kFirstSite);
  }

  /// A gap if there is none. It lasts until the next call of any member.
  [[gnu::always_inline]] const Site* at(u64 pc) {
    const Site* site = &sites_[index_[pc / 2].site];
    if (site->pc == pc) [[likely]]
      return site;
    sites_.front().pc = pc;
    return &sites_.front();
  }

  void add(const Site& site) {
    if (sites_.size() + 2 > kMostSites) clear();
    remove(index_[site.pc / 2]);
    if (sites_.size() > kFirstSite && sites_.back().pc == site.pc) sites_.pop_back();
    index_[site.pc / 2].site = sites_.size();
    sites_.push_back(site);
    sites_.push_back({site.pc + site.instruction.length});
  }

  /// Those that have any of these bytes.
  void forget(Range bytes) {
    if (bytes.empty()) return;
    for (u64 half = bytes.begin / 2 - 1; half != (bytes.end + 1) / 2; ++half) {
      const Site& site = sites_[index_[half].site];
      if (!(Range{site.pc, site.pc + site.instruction.length} & bytes).empty())
        remove(index_[half]);
    }
  }

 private:
  static constexpr size_t kFirstSite = 1, kMostSites = 1 << 18;
  struct Entry {
    u32 site;  ///< 0 for none.
  };

  void remove(Entry& entry) {
    Site& site = sites_[std::exchange(entry.site, 0)];
    site = {site.pc};
  }
  void clear() {
    for (const Site& site : sites_) index_[site.pc / 2].site = 0;
    sites_.resize(kFirstSite);
  }

  std::vector<Site> sites_;  ///< The first is the gap for any pc that has none.
  ZeroedTable<Entry, 1 << 20> index_;
};

}  // namespace pumpsim
