#pragma once

#include <optional>

#include "pumpsim/tlm/core/core.hpp"
#include "pumpsim/tlm/fast_path/direct_caches.hpp"

namespace pumpsim {

/// A core's shortcuts: direct memory access, permits, and retiring without a record. Each member
/// either does just what the plain way would, or declines. With `CoreConfig::shortcuts` off, all
/// decline.
///
/// This is a view of the core, made where it is used, so that it costs no indirection.
class FastPath {
 public:
  explicit FastPath(Core& core) : core_(core), state_(core.fast_path_) {}

  // For Core.
  void attach();
  void detach();
  /// Before a run, once the core knows its listeners.
  void reset();
  void note_next_poll();
  /// Null if those bytes need a transaction.
  DirectCaches* caches_for(u64 address, unsigned size) const {
    return state_.caches != nullptr && state_.caches->serves(address, size) ? state_.caches
                                                                            : nullptr;
  }
  /// After a transaction, whose target may have offered direct access.
  void note_fetch(u64 pc);
  void note_data_access(u64 address);
  /// The rest of Core::fetch_and_wait(), for four bytes that are not in one direct block. The first
  /// serves them if both their halves were fetched lately; the second follows any other fetch.
  std::optional<u32> fetch_again(u64 pc);
  void note_awaited_fetch(u64 pc);

  /// The decoded instruction with these four bytes. It lasts until the next call.
  Site& site(u64 pc, u32 fetched) { return state_.sites.lookup(pc, fetched); }

  /// Stands for Core::check(), if a permit covers the instruction. Not for one that traps. `size`
  /// is that of its access, or 0.
  [[gnu::always_inline]] bool skip_check(const Site& site, u64 address, unsigned size) {
    PermitLedger& ledger = *state_.ledger;
    if (!ledger.covers(site.permit, address, size) || !state_.hits->has_room()) return false;
    state_.hits->push(site.permit.deferred_hit);
    ledger.record(reg::bit(site.instruction.rd));
    if (core_.publishing_) core_.tag_digest_ = ledger.digest_of(site.permit, site.instruction.rd);
    return true;
  }
  /// Core::check(), and keeps any permit that comes with the answer.
  [[gnu::always_inline]] Core::Verdict check(Site& site, const TagCheck& request) {
    state_.offer.grant.permit = core_.tag_check_.permit = nullptr;
    const Core::Verdict verdict = core_.check(request);
    if (state_.offer.grant.permit != nullptr || core_.tag_check_.permit != nullptr)
      take_permit(core_, site);
    return verdict;
  }

  /// Stands for Core::retire() of an instruction that committed, if nothing needs its record.
  [[gnu::always_inline]] bool retire_unseen(const Effect& effect) {
    if (core_.cycle() >= state_.unseen_until ||
        (effect.store_size != 0 && core_.host_.watches(effect)))
      return false;
    ++core_.result_.instructions;
    core_.result_.last.pc = effect.pc;
    return true;
  }

 private:
  void ask_for_code(DirectMemory& table, u64 address);
  u32 fetch_uncounted(u64 address, unsigned size);
  static void take_permit(Core& core, Site& site);

  Core& core_;
  FastPathState& state_;
};

}  // namespace pumpsim
