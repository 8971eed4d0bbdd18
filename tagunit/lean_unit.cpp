#include "pumpsim/tagunit/lean_unit.hpp"

#include <fmt/format.h>

#include "pumpsim/tagunit/cache/miss_classifier.hpp"
#include "pumpsim/tagunit/check_tally.hpp"
#include "pumpsim/tagunit/fast_path/lean/specialiser.hpp"
#include "pumpsim/tagunit/lean/assist_handler.hpp"
#include "pumpsim/tagunit/lean/fit.hpp"
#include "pumpsim/tagunit/lean/miss_handler.hpp"
#include "pumpsim/tagunit/lean/model.hpp"
#include "pumpsim/tagunit/lean/rtl_datapath.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

/// What an assist takes beyond a miss's cost: for each further lookup or word of tags, and to copy
/// or compare a word of an offer's record.
constexpr u64 kCyclesPerStep = 10, kCyclesPerRecordWord = 2;
constexpr u64 kLineBytes = 64;
constexpr u64 kMaxAccessBytes = (1 << 24) - 1;

/// What the core's decoder knows of it.
lean::Request request_of(const TagCheck& check) {
  const Instruction& instruction = *check.instruction;
  lean::Request request{.kind = check.kind, .pc = check.pc, .value = check.address};
  if (check.kind == TagCheck::Kind::trap) {
    request.is_interrupt = check.is_interrupt;
    return request;
  }
  if (check.kind != TagCheck::Kind::instruction) {
    const bool reads = check.kind == TagCheck::Kind::host_read;
    request.group = reads ? Opgroup::host_read : Opgroup::host_write;
    request.size = std::min(check.size, kMaxAccessBytes);
    request.is_special = check.moved != 0 || check.size > kMaxAccessBytes;
    return request;
  }
  if (check.semihosting) {
    request.group = Opgroup::host_call;
    request.rd = request.rs1 = reg::a0;
    request.rs2 = reg::a1;
    request.is_special = instruction.op == Op::ecall;
    return request;
  }
  const Operands operands = Operands::of(instruction, nullptr);
  request.group = operands.group;
  request.rd = instruction.rd;
  request.rs1 = operands.rs1;
  request.rs2 = operands.rs2;
  request.rs3 = operands.rs3;
  request.size = instruction.access_size;
  request.is_alu = instruction.op_class == OpClass::alu;
  request.is_plain_return = instruction.op == Op::jalr && instruction.imm == 0 && request.rd == 0;
  request.is_mret = instruction.op == Op::mret;
  request.is_special =
      check.is_redo || (instruction.op_class == OpClass::csr && instruction.imm == csr::mtvec);
  if (request.size == 0) {
    request.value = request.is_alu    ? check.result
                    : request.is_mret ? (*check.registers)[reg::sp]
                                      : check.next_pc;
  }
  return request;
}

std::unique_ptr<lean::Datapath> make_datapath(lean::Surroundings& surroundings,
                                              const TagUnitConfig& config) {
  if (config.model == CacheModel::rtl)
    return lean::make_rtl_datapath(surroundings, config.lean, config.rules);
  return std::make_unique<lean::Model>(surroundings, config.lean, config.rules);
}

}  // namespace

class LeanUnit::Parts final : private lean::Surroundings {
 public:
  void reset(const Program& program, const std::shared_ptr<const Policy>& policy,
             const TagUnitConfig& config) {
    specialiser_.reset();
    if (policy != policy_) {
      require_fit_for_lean_unit(*policy);
      misses_ = std::make_unique<lean::MissHandler>(*policy);
      policy_ = policy;
    }
    if (!datapath_ || config.model != config_.model || config.lean != config_.lean ||
        config.rules != config_.rules)
      datapath_ = make_datapath(*this, config);
    config_ = config;
    stats_ = {};
    miss_sorter_.reset();
    if (config.classify_misses) miss_sorter_.emplace(config.rules.l1.entries, stats_.miss_classes);
    stalls_ = depth_ = 0;
    trusted_trap_ = lean::TrustedTrap::none;
    misses_->clear_firings();
    memory_.reset(program, config.tags.stack_limit_bytes);
    assists_.reset(program, *policy, config.tags);
    datapath_->reset();
    datapath_->load(assists_.registers());
  }

  CheckSpecialiser* specialise(ClockedPort& port) {
    model_ = dynamic_cast<lean::Model*>(datapath_.get());
    if (model_ == nullptr || !config_.shortcuts || config_.classify_misses) return nullptr;
    port_ = &port;
    return &specialiser_.emplace(
        lean::UnitParts{*model_, memory_, assists_, stats_.rules.handler_cycles, stalls_},
        port.clock);
  }

  TagAnswer check(const TagCheck& check, CachePort& port, u64& stall_cycles) {
    CachePort* const port_between_checks = std::exchange(port_, &port);
    const lean::Request request = request_of(check);
    if (specialiser_) {
      specialiser_->before_check(check, request);
      depth_ = model_->depth();  // Its calls and returns neither enter nor leave trusted code.
    }
    const lean::Datapath::Outcome outcome = datapath_->check(request);
    TagAnswer answer{.digest = outcome.digest};
    if (outcome.needs_assist) {
      run_handler(static_cast<u64>(request.group));
      answer = assist(check);
    } else if (outcome.depth != depth_ || outcome.trusted_trap != trusted_trap_) {
      if (outcome.depth > depth_) assists_.note_call(check, outcome.depth);
      follow(check, outcome.depth, outcome.trusted_trap);
    }
    answer.verdict_cycles = lean::kVerdictCycles;
    const u64 stalls = datapath_->counters().all_stalls() + stats_.rules.handler_cycles;
    stall_cycles += stalls - std::exchange(stalls_, stalls);
    if (specialiser_) specialiser_->after_check(check);
    port_ = port_between_checks;
    return answer;
  }

  TagUnitStats stats() const {
    using lean::Stall;
    const lean::Counters& counters = datapath_->counters();
    TagUnitStats stats = stats_;
    stats.rules.lookups = counters.lookups + assists_.lookups();
    stats.rules.l1_misses = counters.l1_misses;
    stats.rules.l2_cycles = counters.l2_cycles;
    stats.rules.rule_firings = assists_.rule_firings();
    misses_->add_firings(stats.rules.rule_firings);
    if (specialiser_) specialiser_->add_hits(stats.rules);
    stats.micro_ops = counters.micro_ops;
    stats.micro_op_cycles = counters.stall(Stall::micro_ops);
    stats.tag_cache_misses = counters.tag_line_misses;
    stats.tag_cache_cycles = counters.stall(Stall::tag_lines);
    stats.label_misses = counters.label_misses;
    stats.label_cycles = counters.stall(Stall::labels);
    stats.frame_spills = counters.frame_spills;
    stats.frame_stack_cycles = counters.stall(Stall::frame_stack);
    stats.zeroing_cycles = counters.stall(Stall::zeroing);
    stats.sweeps += counters.sweeps;
    stats.sweep_cycles = counters.stall(Stall::sweep);
    stats.made_unprotected_frame = assists_.engine().start_up().made_unprotected_frame;
    return stats;
  }

  TracedDesign* traced_design() { return datapath_->traced_design(); }

 private:
  u64 read(u64 address) override {
    port_->read(address);
    return memory_.read(address);
  }
  void write(u64 address, u64 word) override {
    port_->write(address);
    memory_.write(address, word);
  }
  void zero(u64 granule) override {
    port_->zero(granule);
    ++stats_.zeroed_granules;
  }
  const lean::Rule& handle_miss(u32 key) override {
    run_handler(lean::key::Group::get(key));
    return rule_of(key);
  }
  const lean::Rule& rule_of(u32 key) override { return misses_->rule_of(key); }
  void note_lookup(u64 key, bool hit_in_l1) override {
    if (miss_sorter_) miss_sorter_->observe(key, hit_in_l1);
  }
  u64 cycles_charged() const override { return port_->cycles() + stats_.rules.handler_cycles; }

  /// Each opgroup has a table of its own.
  void run_handler(u64 table) {
    ++stats_.rules.handler_calls;
    stats_.rules.handler_cycles += config_.rules.miss_cycles;
    for (u32 line = 0; line < config_.handler_code_lines; ++line)
      port_->read(protected_memory::kHandlerCode + line * kLineBytes);
    for (u32 line = 0; line < config_.handler_data_lines; ++line) {
      port_->read(protected_memory::kHandlerData +
                  (table * config_.handler_data_lines + line) * kLineBytes);
    }
  }

  TagAnswer assist(const TagCheck& check) {
    const TagAnswer answer = assists_.check(check, datapath_->registers());
    const lean::Registers& registers = assists_.registers();
    datapath_->load(registers);
    follow(check, registers.depth, registers.trusted_trap);

    const TagActivity& activity = assists_.engine().activity();
    for (u64 word = activity.record.begin; word < activity.record.end; word += kGranule)
      port_->write(word);
    for (const u64 granule : activity.zeroed) zero(granule);
    ++stats_.assists;
    stats_.sweeps += activity.swept ? 1 : 0;
    stats_.rules.handler_cycles += kCyclesPerStep * (assists_.steps() + activity.zeroed.size()) +
                                   kCyclesPerRecordWord * activity.record_words;
    tally_losses_and_denials(stats_, assists_.engine(), check);
    if (answer.zero_operands != 0)
      tally_redo(stats_, assists_.engine(), check, answer.zero_operands);
    return answer;
  }

  /// Keeps the report's count of trusted instructions.
  void follow(const TagCheck& check, u32 depth, lean::TrustedTrap trusted_trap) {
    depth_ = depth;
    trusted_trap_ = trusted_trap;
    const lean::Registers& set = assists_.registers();
    const bool in_unwinder = depth == set.watched_depth && set.watch == lean::Watch::unwinder;
    stats_.trusted_code.enter(trusted_trap != lean::TrustedTrap::none        ? TrustedCode::handler
                              : assists_.engine().start_up().includes(depth) ? TrustedCode::start_up
                              : in_unwinder                                  ? TrustedCode::unwinder
                                                                             : TrustedCode::checked,
                              check.retired + (check.kind == TagCheck::Kind::trap ? 0 : 1));
  }

  std::shared_ptr<const Policy> policy_;
  TagUnitConfig config_;
  lean::UnitMemory memory_;
  std::unique_ptr<lean::MissHandler> misses_;
  lean::AssistHandler assists_{memory_, *this};
  std::unique_ptr<lean::Datapath> datapath_;
  lean::Model* model_ = nullptr;  ///< `datapath_`, while there is a specialiser.
  std::optional<lean::Specialiser> specialiser_;
  CachePort* port_ = nullptr;
  std::optional<MissSorter> miss_sorter_;

  TagUnitStats stats_;  ///< What the datapath does not count.
  u64 stalls_ = 0;      ///< Those that the core has been told of.
  u32 depth_ = 0;
  lean::TrustedTrap trusted_trap_ = lean::TrustedTrap::none;
};

LeanUnit::LeanUnit() : parts_(std::make_unique<Parts>()) {}
LeanUnit::~LeanUnit() = default;

void LeanUnit::reset(const Program& program, const std::shared_ptr<const Policy>& policy,
                     const TagUnitConfig& config) {
  parts_->reset(program, policy, config);
}

TagAnswer LeanUnit::check(const TagCheck& check, CachePort& port, u64& stall_cycles) {
  return parts_->check(check, port, stall_cycles);
}

CheckSpecialiser* LeanUnit::specialise(ClockedPort& port) { return parts_->specialise(port); }

TagUnitStats LeanUnit::stats() const { return parts_->stats(); }

TracedDesign* LeanUnit::traced_design() { return parts_->traced_design(); }

void require_sizes_of_lean_rtl(const TagUnitConfig& config) {
  lean::require_sizes_of_rtl(config.lean, config.rules);
}

void require_fit_for_lean_unit(const Policy& policy) {
  const std::vector<std::string> lacks = lean::lean_unit_lacks(policy);
  if (lacks.empty()) return;
  throw InputError(fmt::format("the lean unit (tagunit.kind) cannot run {}, which needs {}{}",
                               policy.name(), fmt::join(lacks, "; "),
                               policy.packing() == nullptr ? ". It runs ltc-lean" : ""));
}

}  // namespace pumpsim
