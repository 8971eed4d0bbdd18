#pragma once

#include <unordered_map>

#include "pumpsim/monitor/flow/taint_sources.hpp"
#include "pumpsim/monitor/reference/context.hpp"

namespace pumpsim {

/// Which bytes of memory hold values that some variant would change. Each stack byte remembers
/// who wrote it; that and the context tell, when it is read, which calls vary it.
class MemoryFlow {
 public:
  /// A write to the stack beyond the limit throws LimitError.
  void reset(const Context& context, u64 stack_limit_bytes = ~u64{0},
             const Definitions& definitions = kStackSafety);

  /// Whether reading these bytes is the same in every variant. May say no when it is.
  bool is_clean(u64 address, u64 size) const {
    return is_clean_elsewhere(address, size) || are_clean({address, address + size});
  }
  /// The same, but quicker and always no for the stack.
  bool is_clean_elsewhere(u64 address, u64 size) const {
    return (address >= stack_.end || address + size <= stack_.begin) &&
           !may_have_taint_elsewhere({address, address + size});
  }
  /// Off the stack. Bytes that go round the end of memory look empty.
  bool may_have_taint_elsewhere(Range bytes) const {
    return !elsewhere_.empty() &&
           (bytes.empty() || (bytes.begin <= last_elsewhere_ && bytes.end > first_elsewhere_));
  }

  /// Up to 8 bytes. Bit n of the result's `bytes` is for `address` + n.
  Shadow read(u64 address, unsigned size) const;
  /// The same for the unwinder, within one granule: who wrote it does not count, and a copy is a
  /// save.
  Shadow read_on_trust(u64 address, unsigned size) const;
  /// The register whose copy fills that granule, or else x0.
  Reg copy_in(u64 granule) const;
  /// `shadow` is a copy only if this is a whole granule.
  void write(u64 address, unsigned size, const Shadow& shadow);
  void write_clean(u64 address, u64 size) {
    if (!is_clean_elsewhere(address, size)) write_clean_bytes({address, address + size});
  }
  /// The same as that for each one.
  void write_clean_granules(Range granules);

  void set_public(Range bytes, bool now_public);
  /// What the current activation wrote in `bytes` now counts as written by the other.
  void hand_over(const RangeSet& bytes, CallNumber call, size_t depth);

  /// No stack byte below this was written, or read by a call that varies it.
  u64 lowest_use() const { return lowest_use_; }

 private:
  friend class StackWindow;

  /// The writer's call number and depth, and the flags below.
  using Stamp = u64;
  static constexpr Stamp kShared = 1;    ///< Written while it was public, and not freed since.
  static constexpr Stamp kTrespass = 2;  ///< Sealed, for an open call, when it was written.
  static constexpr Stamp kShadowed = 4;
  static constexpr Stamp kKept = kTrespass | kShadowed;  ///< When a byte changes hands.
  static constexpr unsigned kDepthShift = 3, kCallShift = 24;

  static Stamp stamp_of(CallNumber call, size_t depth) {
    return call << kCallShift | depth << kDepthShift;
  }
  Stamp stamp_of_current() const {
    return stamp_of(context_->current().call.number, context_->depth());
  }
  /// For a byte that was public when it was written.
  bool is_sealed_object(u64 address) const {
    return context_->sharing() == Sharing::provenance &&
           context_->class_of_byte(address) == SecurityClass::sealed;
  }
  bool are_clean(Range bytes) const;
  bool has_shadow_elsewhere(Range bytes) const;
  static Stamp flag_for(SecurityClass now) {
    return now == SecurityClass::public_ ? kShared : now == SecurityClass::sealed ? kTrespass : 0;
  }
  /// For most writes to the stack. If it returns false, nothing has changed.
  bool try_to_stamp(Range bytes);
  void write_clean_bytes(Range bytes);
  void write_clean_stack(Range bytes);
  void write_clean_elsewhere(Range bytes);
  size_t index_of(u64 granule) const { return (stack_.end - granule) / kGranule - 1; }
  Shadow& stack_shadow(u64 granule) {
    if (index_of(granule) >= stack_shadows_.size()) [[unlikely]]
      grow_shadows(granule);
    return stack_shadows_[index_of(granule)];
  }
  void grow_shadows(u64 granule);
  Taint taint_from_writer(u64 address) const;
  const Shadow* shadow_at(u64 granule) const;
  u8 shadowed_bytes(u64 granule) const;
  void add_stored(Shadow& result, Elements part, u64 address, bool on_trust) const;

  const Context* context_ = nullptr;
  TaintSources sources_;
  Range stack_;
  u64 stack_limit_bytes_ = 0;
  StackBytes<Stamp> stamps_;
  std::vector<Shadow> stack_shadows_;  ///< By granule, from the top down.
  std::unordered_map<u64, Shadow> elsewhere_;
  // These spare most accesses a search of that.
  u64 first_elsewhere_ = 0, last_elsewhere_ = 0;  ///< All bytes of its granules lie between.
  std::vector<u32> elsewhere_counts_;             ///< How many of them have each hash.
  mutable u64 lowest_use_ = 0;
};

}  // namespace pumpsim
