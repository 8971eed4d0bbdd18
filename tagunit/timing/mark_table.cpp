#include "pumpsim/tagunit/timing/mark_table.hpp"

#include <map>

namespace pumpsim {
namespace {

u64 instruction_bytes_at(const Program& program, u64 pc) {
  for (const Segment& segment : program.segments) {
    const u64 offset = pc - segment.run_address.value_or(segment.address);
    if (offset < segment.bytes.size()) return is_compressed(segment.bytes[offset]) ? 2 : 4;
  }
  return 2;
}

}  // namespace

MarkTable::MarkTable(const Program& program, const TagEngine& engine, u64 first_word) {
  const Policy& policy = engine.policy();
  std::map<u64, u64> words;  // by pc
  for (size_t part = 0; part < policy.part_count(); ++part) {
    const PlacedMarks* placed = engine.part(part).marks();
    if (placed == nullptr) continue;
    for (const auto& [range, tag] : placed->marked_instructions()) {
      for (u64 pc = range.begin; pc < range.end; pc += instruction_bytes_at(program, pc))
        ++words[pc];
    }
    for (const OpgroupInfo& row : kOpgroups)
      has_dest_ |= (policy.part(part).extras(row.group) & extra::dest) != 0;
  }

  u64 next = first_word;
  for (const auto& [pc, count] : words) {
    marks_[pc] = {next, next + count * kGranule};
    may_be_marked_.set(pc / 2 % may_be_marked_.size());
    next += count * kGranule;
  }
  for (size_t part = 0; part < policy.part_count(); ++part) {
    for (const Hook& hook : engine.part(part).policy().hooks()) {
      hooks_[&hook] = next;
      next += kGranule;
    }
  }
}

}  // namespace pumpsim
