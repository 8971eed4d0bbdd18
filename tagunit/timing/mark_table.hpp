#pragma once

#include <unordered_map>

#include "pumpsim/tagunit/engine/tag_engine.hpp"

namespace pumpsim {

/// Where the instruction marks and the hooks of all parts lie in protected memory: a word for each
/// mark, in the order of the code, and then one for each hook.
class MarkTable {
 public:
  /// `engine` has been reset for the program.
  MarkTable(const Program& program, const TagEngine& engine, u64 first_word);

  /// Whether a jump needs the marks of the instruction that it goes to.
  bool has_dest() const { return has_dest_; }

  /// Empty if that instruction has none.
  Range marks_of(u64 pc) const {
    if (!may_be_marked_[pc / 2 % may_be_marked_.size()]) return {};
    const auto found = marks_.find(pc);
    return found != marks_.end() ? found->second : Range{};
  }
  u64 word_of(const Hook* hook) const { return hooks_.at(hook); }

 private:
  std::unordered_map<u64, Range> marks_;
  std::bitset<1 << 16> may_be_marked_;
  std::unordered_map<const Hook*, u64> hooks_;
  bool has_dest_ = false;
};

}  // namespace pumpsim
