// The tag unit's released names. docs/contributing.md describes this format.

//@ field LabelIndex::Entry::permit_bits plain_bits
//@ field TagActivity::issued_opgroups micro_op_groups u32

//@ class TagEngine
 public:
  inline void issue_permits(bool issues);
  inline bool issued_permit() const;
  inline PermitLedger& ledger();
  inline bool is_permitted(const LabelIndex::Entry& site, const Instruction& instruction,
                           u64 address) const;

//@ header tagunit/engine/tag_engine.hpp
#include "pumpsim/tagunit/fast_path/released/permit_issuer.hpp"
namespace pumpsim {
inline void TagEngine::issue_permits(bool issues) {
  PermitIssuer::attach(*this).set_issuing(issues);
}
inline bool TagEngine::issued_permit() const {
  const auto* issuer = dynamic_cast<const PermitIssuer*>(observer());
  return issuer != nullptr && issuer->issued();
}
inline PermitLedger& TagEngine::ledger() { return PermitIssuer::attach(*this).ledger(); }
inline bool TagEngine::is_permitted(const LabelIndex::Entry& site, const Instruction& instruction,
                                    u64 address) const {
  const auto* issuer = dynamic_cast<const PermitIssuer*>(observer());
  return issuer != nullptr && issuer->is_permitted(site, instruction, address);
}
}  // namespace pumpsim

//@ header tagunit/cache/rule_cache.hpp
#include "pumpsim/tagunit/fast_path/lazy_cache_level.hpp"
namespace pumpsim {
template <class Key>
using RuleCache = LazyCacheLevel<Key>;
}

//@ header tagunit/cache/rule_key.hpp
#include "pumpsim/tagunit/rule_storage.hpp"

//@ header tagunit/cache/rule_levels.hpp
#include "pumpsim/tagunit/fast_path/lazy_cache_level.hpp"
namespace pumpsim {
template <class Key>
using RuleLevels = LazyRuleHierarchy<Key>;
}

//@ class HintedRuleCaches
 public:
  u32 ticket_for(u64 pc) const { return deferred_hit_for(pc); }
  void redeem(std::span<const u32> tickets) { take_deferred_hits(tickets); }
  void settle() { unpack_bundles(); }

//@ header tagunit/cache/cached_rules.hpp
#include "pumpsim/tagunit/cache/lookup_observer.hpp"
namespace pumpsim {
using CachedRules = HintedRuleCaches;
}

//@ class CacheBank
 public:
  void note_ticket(u32 ticket) { note_deferred_hit(ticket); }
  void redeem(std::span<const u32> tickets, const HitBundles& bundles) {
    take_deferred_hits(tickets, bundles);
  }

//@ class HitBundles
 public:
  template <class Hit>
  void settle(Hit hit) {
    unpack(hit);
  }

//@ header tagunit/cache/ticket_bundles.hpp
namespace pumpsim {
using TicketBundles = HitBundles;
}

//@ header tagunit/ticket_office.hpp
namespace pumpsim {
using TicketOffice = DeferredHitQueue;
}

//@ class MicroOpSchedule
 public:
  MicroOpSchedule(const MicroOpConfig& config, u32 deferrable)
      : MicroOpSchedule(config, OpgroupSet::where([&](const OpgroupInfo& row) {
                          return (u64{deferrable} & OpgroupSet{row.group}.bits()) != 0;
                        })) {}

//@ header tagunit/tag_unit_schedule.hpp
namespace pumpsim {
inline u32 deferrable_opgroups(const Policy& policy) {
  return opgroups_that_overlap(policy).bits();
}
}  // namespace pumpsim

//@ header testbench/settings.hpp
namespace pumpsim {
inline const std::vector<std::string> kReplacementNames = {"lru", "fifo", "random"};
}
