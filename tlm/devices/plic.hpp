#pragma once

#include "pumpsim/tlm/devices/virt_map.hpp"

namespace pumpsim {

/// The platform-level interrupt controller. Only the UART's line is wired, and only context 0,
/// which is machine mode, reaches the hart. Its registers are aligned 4-byte words; `line` is the
/// UART's level.
class Plic {
 public:
  /// Whether the hart would be interrupted if the line were up.
  bool passes_line() const { return would_claim(0); }

  u32 read(u64 offset, bool line) {
    if (offset == kPending) return line && !is_claimed_ ? kLineBit : 0;
    if (const std::optional<size_t> context = claimant(offset)) {
      if (!line || !would_claim(*context)) return 0;
      is_claimed_ = true;
      return virt::kUartSource;
    }
    const u32* setting = setting_at(offset);
    return setting != nullptr ? *setting : 0;
  }

  void write(u64 offset, u32 value) {
    if (claimant(offset) && value == virt::kUartSource) is_claimed_ = false;
    const bool is_enable = offset >= kEnables && offset < kThresholds;
    if (u32* setting = setting_at(offset)) *setting = is_enable ? value : value & kMaxPriority;
  }

 private:
  static constexpr size_t kSources = 96, kContexts = 2;
  static constexpr u64 kPending = 0x1000, kEnables = 0x2000, kEnablesApart = 0x80,
                       kThresholds = 0x20'0000, kThresholdsApart = 0x1000;
  static constexpr u32 kLineBit = 1 << virt::kUartSource, kMaxPriority = 7;

  bool would_claim(size_t context) const {
    return !is_claimed_ && (enables_[context][0] & kLineBit) != 0 &&
           priorities_[virt::kUartSource] > thresholds_[context];
  }

  /// The context whose claim and complete register is there.
  static std::optional<size_t> claimant(u64 offset) {
    for (size_t context = 0; context < kContexts; ++context) {
      if (offset == kThresholds + context * kThresholdsApart + 4) return context;
    }
    return {};
  }

  u32* setting_at(u64 offset) {
    if (offset != 0 && offset / 4 < kSources) return &priorities_[offset / 4];
    for (size_t context = 0; context < kContexts; ++context) {
      if (offset == kThresholds + context * kThresholdsApart) return &thresholds_[context];
      const u64 word = (offset - kEnables - context * kEnablesApart) / 4;
      if (word < enables_[context].size()) return &enables_[context][word];
    }
    return nullptr;
  }

  std::array<u32, kSources> priorities_{};
  std::array<std::array<u32, kSources / 32>, kContexts> enables_{};
  std::array<u32, kContexts> thresholds_{};
  bool is_claimed_ = false;
};

}  // namespace pumpsim
