#pragma once

#include <cstring>

#include "pumpsim/monitor/flow/memory_flow.hpp"

namespace pumpsim {

/// Flow tracking's short way into the top of the stack, as far down as it has been written and
/// nothing makes an exception. Each access lies within one granule.
class StackWindow {
 public:
  /// It never reaches below `floor`.
  StackWindow(MemoryFlow& flow, const Context& context, u64 floor)
      : flow_(flow), context_(context), floor_(floor) {}

  /// After the context has changed, or a write that did not go through it. Not in the unwinder.
  [[gnu::always_inline]] void refresh() {
    const u64 top = context_.stack().end;
    const std::span<Stamp> stamps = flow_.stamps_.stored();
    const std::span<const u32> holders = context_.holders_.stored();
    const u64 lowest =
        std::max({floor_, granule_ceil(flow_.lowest_use_), granule_ceil(context_.abandoned_.end)});
    size_ = std::min({top - std::min(lowest, top), stamps.size(), holders.size()});
    begin_ = top - size_;
    stamps_ = stamps.last(size_).data();
    holders_ = holders.last(size_).data();
    own_ = flow_.stamp_of_current();
  }

  /// The members below are only for such an address.
  bool contains(u64 address) const { return address - begin_ < size_; }

  /// As in MemoryFlow.
  [[gnu::always_inline]] bool is_clean(u64 address, u8 size) const {
    const Stamp* const stamp = common_stamp(address, size);
    if (stamp != nullptr && (*stamp & ~(kShared | MemoryFlow::kTrespass)) == own_) return true;
    if (stamp != nullptr && (*stamp & (kShared | kShadowed)) == kShared &&
        context_.sharing() == Sharing::public_)
      return true;
    return flow_.are_clean({address, address + size});
  }
  /// What MemoryFlow::read() would give for the granule, if the current activation stored that
  /// shadow there. Otherwise null.
  [[gnu::always_inline]] const Shadow* own_shadow(u64 granule) const {
    const Stamp* const stamp = common_stamp(granule, kGranule);
    if (stamp == nullptr || *stamp != (own_ | kShadowed)) return nullptr;
    return &flow_.stack_shadows_[flow_.index_of(granule)];
  }

  /// Whether the whole of its granule is the current activation's, or is public.
  [[gnu::always_inline]] bool is_open(u64 address) const {
    const u32* const holders = holders_ + granule_floor(address - begin_);
    std::array<u64, kGranule / 2> pairs{};
    std::memcpy(pairs.data(), holders, sizeof pairs);
    const u64 first = std::rotl(pairs[0], 32);
    return ((pairs[0] ^ first) | (pairs[1] ^ first) | (pairs[2] ^ first) | (pairs[3] ^ first)) ==
               0 &&
           (*holders == context_.depth() || (*holders & Context::kObject) == Context::kPublic);
  }
  // These two are for an open granule. They stand for MemoryFlow's write_clean(), and its write()
  // of a shadow that is only a copy.
  [[gnu::always_inline]] void write_clean(u64 address, u8 size) { stamp(address, size, own_); }
  [[gnu::always_inline]] void write_copy(u64 granule, const Shadow::Copy& copy) {
    stamp(granule, kGranule, own_ | kShadowed);
    Shadow& stored = flow_.stack_shadow(granule);
    stored.taint = {};
    stored.bytes = 0;
    stored.copy = copy;
    stored.save = {};
  }

 private:
  using Stamp = MemoryFlow::Stamp;
  static constexpr Stamp kShared = MemoryFlow::kShared, kShadowed = MemoryFlow::kShadowed;

  [[gnu::always_inline]] const Stamp* common_stamp(u64 address, u8 size) const {
    const std::span<const Stamp> stamps(stamps_ + (address - begin_), size);
    return are_all_alike(stamps) ? stamps.data() : nullptr;
  }
  [[gnu::always_inline]] void stamp(u64 address, u8 size, Stamp value) {
    if (holders_[address - begin_] >= Context::kPublic) value |= kShared;
    for_each_value(std::span(stamps_ + (address - begin_), size),
                   [value](Stamp& one) { one = value; });
  }

  MemoryFlow& flow_;
  const Context& context_;
  u64 floor_;
  u64 begin_ = 0, size_ = 0;
  Stamp* stamps_ = nullptr;  ///< From `begin_` on, as are the holders.
  const u32* holders_ = nullptr;
  Stamp own_ = 0;
};

}  // namespace pumpsim
