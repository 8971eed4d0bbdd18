#include "pumpsim/tlm/fast_path/hot_code_runner.hpp"

namespace pumpsim {
namespace {

class BlockInterpreter final : public HotCodeRunner {
 private:
  template <bool kTagged, bool kPublished>
  class BlockRun;

  void prepare(FastCore& core, u64 pc) override;
  void run(FastCore& core, HotBlock& first) override;
  template <bool kTagged, bool kPublished>
  void run_as(FastCore& core, HotBlock* hot);
  static bool is_fetched(FastPath path, HotBlock& hot);
  static void account_for_part(FastCore& core, const Block& block, size_t count);

  RetiredBlock retired_;
};

/// Executes a block's instructions for as long as their permits hold and none stalls. Its members
/// return whether to go on to the next.
template <bool kTagged, bool kPublished>
class BlockInterpreter::BlockRun {
 public:
  BlockRun(FastCore& core, HotBlock& hot, RetiredBlock& retired)
      : core_(core),
        hot_(hot),
        retired_(retired),
        item_(hot.block.items.data()),
        values_(retired.values.data()),
        next_pc_(hot.block.end()) {}

  /// Returns whether any instruction retired.
  [[gnu::always_inline]] bool run() {
    const Block::Item* const end = std::to_address(hot_.block.items.end());
    const auto pc = [this] { return hot_.block.pc + item_->offset; };
    try {
      while (perform_common_op(item_->instruction, pc, hart_of(core_).registers, *this) &&
             item_ != end) {
      }
    } catch (...) {
      finish_part();
      // The access that failed had already been issued and checked.
      if (item_ != end) account_for_failed_access();
      throw;
    }
    if (item_ != end) return finish_part();
    if constexpr (kTagged) path().defer_hit(hot_.block.permit.deferred_hit, hot_.block.writes);
    path().advance(pipeline_of(core_).issue(hot_.timing));
    finish(hot_.block.size);
    return true;
  }

  [[gnu::always_inline]] bool compute(u64 value) {
    hart_of(core_).write_register(item_->instruction.rd, value);
    if constexpr (kPublished) values_->data = value;
    return step();
  }

  [[gnu::always_inline]] bool branch(u64 next_pc) {
    if (item_->instruction.op_class != OpClass::branch) __builtin_unreachable();
    redirect(next_pc);
    step();
    return false;
  }

  [[gnu::always_inline]] bool jump(u64 next_pc) {
    redirect(next_pc);
    compute(hot_.block.end());
    return false;
  }

  [[gnu::always_inline]] bool load(u64 address) {
    if (!may_access(address)) return false;
    const auto loaded =
        path().load(address, item_->instruction.access_size, [this] { return cycles_so_far(); });
    compute(extend_common_load(item_->instruction, loaded.value));
    return is_on_time(loaded.delay);
  }

  [[gnu::always_inline]] bool store(u64 address, u64 value) {
    const u8 size = item_->instruction.access_size;
    if (hot_.block.is_near(address) || path().host_watches_store(address, size) ||
        !may_access(address)) [[unlikely]]
      return false;
    const u64 delay = path().store(address, size, value, [this] { return cycles_so_far(); });
    if constexpr (kPublished) values_->data = value;
    step();
    return is_on_time(delay);
  }

  static bool other() { __builtin_unreachable(); }

 private:
  [[gnu::always_inline]] FastPath path() const { return FastPath(core_); }

  /// From the start of the block until this instruction has issued.
  [[gnu::always_inline]] u64 cycles_so_far() const {
    return pipeline_of(core_).wait_before(hot_.timing) +
           hot_.issued_after[item_ - hot_.block.items.data()];
  }

  [[gnu::always_inline]] bool step() {
    ++item_;
    if constexpr (kPublished) ++values_;
    return true;
  }

  [[gnu::always_inline]] void redirect(u64 next_pc) {
    next_pc_ = next_pc;
    path().advance(
        pipeline_of(core_).redirect(item_->instruction, hot_.block.pc + item_->offset, next_pc));
  }

  [[gnu::always_inline]] bool may_access(u64 address) {
    if constexpr (kPublished) values_->address = address;
    if (!kTagged || path().ledger().covers_granule(item_->permit, address,
                                                   item_->instruction.access_size)) [[likely]]
      return true;
    // The instruction will get another permit, which a new block can take up.
    path().sites().drop_block(hot_);
    return false;
  }

  /// A stall may reach a limit, or be a device that raises an interrupt, so it ends the block.
  [[gnu::always_inline]] bool is_on_time(u64 delay) {
    if (delay == 0) [[likely]]
      return true;
    path().advance(delay);
    return false;
  }

  [[gnu::always_inline]] bool finish_part() {
    const size_t count = item_ - hot_.block.items.data();
    if (count == 0) return false;
    account_for_part(core_, hot_.block, count);
    next_pc_ = hot_.block.pc_after(count);
    finish(count);
    return true;
  }

  [[gnu::always_inline]] void account_for_failed_access() {
    path().advance(pipeline_of(core_).issue(item_->instruction.reads()));
    if constexpr (kTagged)
      path().defer_hit(item_->permit.deferred_hit, reg::bit(item_->instruction.rd));
  }

  [[gnu::always_inline]] void finish(size_t count) {
    hart_of(core_).pc = next_pc_;
    hart_of(core_).csrs.count_instructions(count);
    if constexpr (kPublished) {
      retired_.block = &hot_.block;
      retired_.serial = hot_.serial;
      retired_.count = count;
      retired_.next_pc = next_pc_;
      retired_.tag_seed = path().ledger().seed;
      path().publish(retired_);
    }
    path().retire_block(count, hot_.block.pc + item_[-1].offset);
  }

  FastCore& core_;
  HotBlock& hot_;
  RetiredBlock& retired_;
  const Block::Item* item_;
  RetiredBlock::Values* values_;
  u64 next_pc_;
};

template <bool kTagged, bool kPublished>
[[gnu::noinline]] void BlockInterpreter::run_as(FastCore& core, HotBlock* hot) {
  FastPath path(core);
  do {
    const bool may_run = path.can_retire_block(hot->timing.most_cycles()) &&
                         (!kTagged || path.can_use(hot->block.permit)) && is_fetched(path, *hot);
    if (!may_run || !BlockRun<kTagged, kPublished>(core, *hot, retired_).run()) return;
    hot = path.sites().block_at(hart_of(core).pc);
  } while (hot != nullptr);
}

void BlockInterpreter::run(FastCore& core, HotBlock& first) {
  const FastPath path(core);
  if (!path.is_tagged()) return run_as<false, false>(core, &first);
  path.is_publishing() ? run_as<true, true>(core, &first) : run_as<true, false>(core, &first);
}

/// Whether fetching the block would give its code, and take no time.
[[gnu::always_inline]] inline bool BlockInterpreter::is_fetched(FastPath path, HotBlock& hot) {
  const DirectMemory& code = path.direct_code();
  if (hot.code_version != code.version()) [[unlikely]] {
    // A fetch is always of four bytes.
    hot.bytes = code.readable_run(hot.block.pc, hot.block.items.back().offset + 4);
    if (hot.bytes == nullptr) return false;
    hot.code_version = code.version();
  }
  if (hot.block.is_still_at(hot.bytes)) [[likely]]
    return true;
  path.sites().drop_block(hot);
  return false;
}

[[gnu::noinline]] void BlockInterpreter::account_for_part(FastCore& core, const Block& block,
                                                          size_t count) {
  FastPath path(core);
  PipelineEstimate::Stretch timing;
  for (const Block::Item& item : std::span(block.items).first(count)) {
    timing.add(item.instruction);
    if (path.is_tagged()) path.defer_hit(item.permit.deferred_hit, reg::bit(item.instruction.rd));
  }
  path.advance(pipeline_of(core).issue(timing));
}

void BlockInterpreter::prepare(FastCore& core, u64 pc) {
  FastPath path(core);
  HotBlock hot{.block = {pc}};
  std::array<u32, Block::kMaxSize> hits{};
  // The core must see a jump to itself, which may end the run.
  for (const Site* site = path.sites().find(pc);
       site != nullptr && hot.block.can_take(site->instruction) && path.has_permit(*site) &&
       !aims_at_itself(site->instruction);
       site = path.sites().find(hot.block.end())) {
    hot.timing.add(site->instruction);
    hot.issued_after[hot.block.size] = hot.timing.cycles;
    hits[hot.block.size] = site->permit.deferred_hit;
    hot.block.add(site->instruction, site->permit);
  }
  if (hot.block.size == 0) return;
  if (path.is_tagged())
    hot.block.permit.deferred_hit = path.bundle(std::span(hits).first(hot.block.size));
  path.sites().add_block(std::move(hot));
}

}  // namespace

std::unique_ptr<HotCodeRunner> make_block_interpreter() {
  return std::make_unique<BlockInterpreter>();
}

}  // namespace pumpsim
