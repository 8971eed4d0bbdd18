#pragma once

#include "pumpsim/sw/debug/debug_info.hpp"

namespace pumpsim {

/// A variable or a save slot, at an offset from the sp that its function was entered with.
struct NamedSlot {
  std::string name;
  i64 begin = 0;
  i64 end = 0;
};

/// Lines from the DWARF, and slot names from the labeller's view of each frame.
class FrameNames : public SourceInfo {
 public:
  explicit FrameNames(std::shared_ptr<const DebugInfo> debug) : debug_(std::move(debug)) {}

  /// Where slots overlap, the first wins.
  void add(Range code, std::vector<NamedSlot> slots) {
    frames_[code.begin] = {code, std::move(slots)};
  }

  std::string line(u64 pc) const override { return debug_->line(pc); }

  std::string slot(u64 pc, i64 offset) const override {
    auto frame = frames_.upper_bound(pc);
    if (frame == frames_.begin() || !(--frame)->second.code.contains(pc)) return {};
    for (const NamedSlot& slot : frame->second.slots) {
      if (offset >= slot.begin && offset < slot.end) return slot.name;
    }
    return {};
  }

 private:
  struct Frame {
    Range code;
    std::vector<NamedSlot> slots;
  };
  std::shared_ptr<const DebugInfo> debug_;
  std::map<u64, Frame> frames_;
};

}  // namespace pumpsim
