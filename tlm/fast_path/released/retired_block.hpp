#pragma once

#include "pumpsim/tlm/fast_path/released/block.hpp"
#include "pumpsim/tlm/protocol/retirement.hpp"

namespace pumpsim {

/// The retirements of the first `count` instructions of a block, in short.
struct RetiredBlock {
  struct Values {
    u64 data;     ///< What it computed, loaded or stored. Not set for a branch.
    u64 address;  ///< Set for a load or store.
  };

  const Block* block = nullptr;
  u64 serial = 0;  ///< Differs for each block that the core has made in this run, and is not 0.
  size_t count = 0;
  u64 next_pc = 0;  ///< After the last of them.
  u64 tag_seed = 0;
  std::array<Values, Block::kMaxSize> values{};

  /// One of them in full, but for its cycle.
  Retirement retirement(size_t index) const {
    const Block::Item& item = block->items[index];
    const Instruction& instruction = item.instruction;
    const bool stores = instruction.op_class == OpClass::store;
    const u8 size = instruction.access_size;
    return {.effect = {.pc = block->pc_after(index),
                       .next_pc = index + 1 == count ? next_pc : block->pc_after(index + 1),
                       .rd_value = instruction.rd != reg::zero ? values[index].data : 0,
                       .address = size != 0 ? values[index].address : 0,
                       .store_value = stores ? values[index].data : 0,
                       .bits = instruction.bits,
                       .rd = instruction.rd,
                       .load_size = stores ? u8{0} : size,
                       .store_size = stores ? size : u8{0}},
            .tag_digest = item.permit.retags ? write_digest(instruction.rd, tag_seed) : 0,
            .host_replies = {}};
  }
};

/// A listener on a core's analysis port may also be this. If it is the only one, the fast core
/// publishes a block in one call where it can.
class BlockListener {
 public:
  virtual void write_block(const RetiredBlock& retired) = 0;

 protected:
  ~BlockListener() = default;
};

}  // namespace pumpsim
