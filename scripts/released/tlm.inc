// The released names of tlm/, but for tlm/isa and the permits' own types.

//@ class Core
 protected:
  bool is_semihosting_call(u64 pc) { return is_host_call(pc); }
  HostAnswer semihost(u64 a0, u64 a1) {
    RegisterFile registers{};
    registers[reg::a0] = a0;
    registers[reg::a1] = a1;
    return call_host(registers);
  }

  const DirectMemory& direct_code() const { return fast_path_.code; }
  SiteCache& sites() { return fast_path_.sites; }
  /// So a core of one's own makes no blocks, and needs none of the last six members.
  bool takes_blocks() const { return false; }
  bool is_publishing() const { return publishing_; }
  const PermitLedger& ledger() const { return *fast_path_.ledger; }
  bool use_permit(const Site& site, u64 address, unsigned size);
  Verdict check(Site& site, const TagCheck& request);
  bool retire_unseen(const Effect& effect);
  bool has_permit(const Site& site) const;
  bool has_room_for(const Permit& permit) const;
  u32 bundle(std::span<const u32> tickets);
  void hand_in(u32 ticket, RegSet written);
  bool is_host_command(u64 address, u8 size) const;
  bool can_retire_block(u64 cycles) const;
  void publish(const struct RetiredBlock& block);
  void retire_block(u64 count, u64 last_pc);

//@ header tlm/core/core.hpp
#include <tlm_utils/tlm_quantumkeeper.h>

#include "pumpsim/tlm/fast_path/fast_path.hpp"
#include "pumpsim/tlm/fast_path/released/retired_block.hpp"

namespace pumpsim {

inline bool Core::use_permit(const Site& site, u64 address, unsigned size) {
  return FastPath(*this).skip_check(site, address, size);
}
inline Core::Verdict Core::check(Site& site, const TagCheck& request) {
  return FastPath(*this).check(site, request);
}
inline bool Core::retire_unseen(const Effect& effect) {
  return FastPath(*this).retire_unseen(effect);
}
inline bool Core::has_permit(const Site& site) const {
  return site.permit.needs != Permit::kNever || !config_.tag_unit;
}
inline bool Core::has_room_for(const Permit& permit) const {
  return ledger().covers(permit) && fast_path_.hits->has_room();
}
inline u32 Core::bundle(std::span<const u32> tickets) { return fast_path_.hits->bundle(tickets); }
inline void Core::hand_in(u32 ticket, RegSet written) {
  fast_path_.hits->push(ticket);
  fast_path_.ledger->record(written);
}
inline bool Core::is_host_command(u64 address, u8 size) const {
  return host_.watches({.address = address, .store_size = size});
}
inline bool Core::can_retire_block(u64 cycles) const {
  return cycle() + cycles < fast_path_.blocks_until;
}
inline void Core::publish(const RetiredBlock& block) {
  for (size_t index = 0; index < block.count; ++index) retired.write(block.retirement(index));
  if (*config_.stop_when) request_stop();
}
inline void Core::retire_block(u64 count, u64 last_pc) {
  result_.instructions += count;
  result_.last.pc = last_pc;
  if (cycle() >= next_poll_) poll({.pc = last_pc});
}

}  // namespace pumpsim

//@ class DirectMemory
 public:
  const u8* readable_run(u64 address, u64 size) const {
    const u8* first = readable(address, 1);
    for (u64 offset = kBlockBytes - address % kBlockBytes; first != nullptr && offset < size;
         offset += kBlockBytes) {
      const u8* next = readable(address + offset, 1);
      if (reinterpret_cast<uintptr_t>(next) != reinterpret_cast<uintptr_t>(first) + offset)
        return nullptr;
    }
    return first;
  }

//@ class PipelineEstimate
 public:
  struct Stretch {
    u64 cycles = 0;
    RegSet first_reads = 0;
    RegSet late_result = 0;

    void add(const Instruction& instruction) {
      if (cycles == 0) first_reads = instruction.reads();
      cycles += (instruction.reads() & late_result) != 0 ? 2 : 1;
      const bool is_late =
          instruction.op_class == OpClass::load || instruction.op_class == OpClass::multiply;
      late_result = is_late ? result_in(instruction.rd) : 0;
    }
    u64 most_cycles() const { return cycles + 1 + kMispredictCycles; }
  };
  u64 issue(const Stretch& stretch) {
    const RegSet late = std::exchange(late_result_, stretch.late_result);
    return stretch.cycles + ((stretch.first_reads & late) != 0 ? 1 : 0);
  }

//@ class SiteCache
 public:
  /// It keeps none.
  struct HotBlock* block_at(u64 /*pc*/) { return nullptr; }
  inline void add_block(struct HotBlock hot);
  void drop_block(const struct HotBlock& /*hot*/) {}

//@ header tlm/core/site_cache.hpp
#include "pumpsim/tlm/core/pipeline_estimate.hpp"
#include "pumpsim/tlm/fast_path/released/block.hpp"

namespace pumpsim {

struct HotBlock {
  Block block;
  PipelineEstimate::Stretch timing{};
  u64 serial = 0;
  const u8* bytes = nullptr;
  u64 code_version = 0;
};
inline void SiteCache::add_block(HotBlock /*hot*/) {}

}  // namespace pumpsim

//@ class RetirementPort
 public:
  class BlockListener* block_listener() const;

//@ header tlm/core/retirement_port.hpp
#include "pumpsim/tlm/fast_path/released/retired_block.hpp"

namespace pumpsim {

inline BlockListener* RetirementPort::block_listener() const {
  return dynamic_cast<BlockListener*>(only_listener());
}

}  // namespace pumpsim

//@ class Htif
 public:
  bool wants(const Effect& effect) const { return watch().covers(effect); }

//@ class Host
 public:
  static bool is_semihosting(u32 before, u32 after) { return Host().is_call({before, 0, after}); }
  std::optional<u64> semihost(u64 a0, u64 a1, GuestMemory& memory, Environment& environment) {
    RegisterFile registers{};
    registers[reg::a0] = a0;
    registers[reg::a1] = a1;
    return call(registers, memory, environment);
  }
  bool wants_htif(const Effect& effect) const { return watches(effect); }
  bool htif(const Effect& effect, GuestMemory& memory, Environment& environment) {
    return observe(effect, memory, environment);
  }

//@ class CycleLog
 protected:
  void close_quietly() noexcept { close_ignoring_errors(); }
