#include "pumpsim/sw/elf/virt_use.hpp"

#include <fmt/format.h>

#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/core/loop_search.hpp"
#include "pumpsim/tlm/devices/uart.hpp"
#include "pumpsim/tlm/devices/virt_map.hpp"
#include "pumpsim/tlm/host/host.hpp"
#include "pumpsim/tlm/host/semihosting.hpp"
#include "pumpsim/tlm/isa/decode_cache.hpp"
#include "pumpsim/tlm/isa/hart.hpp"
#include "pumpsim/tlm/memory/sparse_memory.hpp"

namespace pumpsim {
namespace {

#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
constexpr u64 kShortRehearsal = 2'000, kLongRehearsal = 20'000;
#else
constexpr u64 kShortRehearsal = 100'000, kLongRehearsal = 20'000'000;
#endif
constexpr u64 kMaxRehearsalBytes = 256 << 20;
constexpr std::string_view kRelink =
    "link the program at 0x80000000, as for QEMU; with picolibc, that is -mcmodel=medany "
    "-Wl,--defsym=__flash=0x80000000,--defsym=__ram=0x80200000";

std::optional<std::pair<virt::Window, Range>> first_clash(const ElfFile& elf) {
  for (const virt::Window& device : virt::kDevices) {
    for (const Range part : elf.occupied()) {
      if (!(part & device.range).empty()) return {{device, part}};
    }
  }
  return {};
}

/// Tells a driver's accesses from those of a program that takes the devices' addresses for memory.
class AccessJudge {
 public:
  explicit AccessJudge(std::span<const Range> own_devices) : own_devices_(own_devices) {}

  bool saw_driver() const { return driver_accesses_ != 0; }
  /// Whether all that a driver did was to store one value, as a program might leave a result there.
  bool saw_lone_store() const { return driver_accesses_ == 1 && is_last_a_plain_store_; }
  bool saw_memory() const { return saw_memory_; }
  bool is_users(u64 address) const {
    return std::ranges::any_of(own_devices_, [&](Range own) { return own.contains(address); });
  }

  /// `value` is what it stores, if that is known.
  void see(u64 address, unsigned size, bool stores, std::optional<u64> value) {
    if (address >= virt::kUart.end || is_users(address)) return;
    if (virt::kUart.contains(address)) {
      note(fits_uart(address - virt::kUart.begin, size, stores, value.value_or(0)));
      is_last_a_plain_store_ = stores && address == virt::kUart.begin && value != '\n';
    } else if (virt::kFinisher.contains(address)) {
      note(stores && address == virt::kFinisher.begin && (size == 2 || size == 4) &&
           (!value || virt::finisher_command(address, *value)));
    } else if (virt::kClint.contains(address)) {
      see_clint(address, size, value.value_or(0));
    }
  }

 private:
  void note(bool fits_device) {
    driver_accesses_ += fits_device ? 1 : 0;
    saw_memory_ |= !fits_device;
  }

  bool fits_uart(u64 offset, unsigned size, bool stores, u64 value) {
    if (offset >= Uart::kRegisters || size == kGranule) return false;
    if (offset != Uart::kData) {
      has_set_up_uart_ |= stores ? offset == Uart::kLineControl && value >= Uart::kDivisorAccess
                                 : offset == Uart::kLineStatus;
      return true;
    }
    // A driver sends characters, and looks at the status before it reads one.
    if (!stores) return has_set_up_uart_;
    return value <= 0xff || value == low_bytes(sign_extend(value, 8), size);
  }

  /// Start-up code may also set the registers of harts that are not there.
  void see_clint(u64 address, unsigned size, u64 value) {
    constexpr u64 kMostHarts = 64;
    const bool is_msip = address - virt::kMsip < 4 * kMostHarts;
    const bool is_timer =
        address - virt::kMtimecmp < 8 * kMostHarts || granule_floor(address) == virt::kMtime;
    note(is_msip ? size == 4 && value <= 1 : is_timer && size >= 4);
  }

  std::span<const Range> own_devices_;
  u64 driver_accesses_ = 0;
  bool saw_memory_ = false, is_last_a_plain_store_ = false;
  bool has_set_up_uart_ = false;
};

/// What the program's bytes show, whether or not a run would get there.
class ConstantScan {
 public:
  ConstantScan(const Program& program, const Image& image, std::span<const Range> own_devices)
      : image_(image), own_devices_(own_devices) {
    for (const Range code : program.code) scan_code(code);
    for (const Segment& segment : program.segments) {
      for (size_t at = -segment.address % 4; at + 4 <= segment.bytes.size(); at += 4)
        see_data(std::span(segment.bytes).subspan(at), segment.address + at);
    }
  }

  bool has_semihosting = false;
  bool names_device = false;   ///< By an address that could also be a size or a mask.
  bool drives_device = false;  ///< By an access at a known address, or one that is unmistakable.
  bool stores_data = false;    ///< At a device's address, with a size or value that no driver has.

  /// Whether such an address may be a pointer that the scan loses: one in data, or that is stored,
  /// passed or returned. The finisher's is a common size, and counts only beside its command.
  bool loses_pointer() const { return loses_device_ || (loses_finisher_ && names_pass_); }

 private:
  /// Follows constants through the code in the order of its addresses.
  void scan_code(Range code) {
    Hart hart;
    RegSet known = 0;
    RegSet used = 0;  // in arithmetic or a comparison, as a mask or a bound is
    for (hart.pc = code.begin; code.contains(hart.pc);) {
      const Instruction instruction = decode(image_.fetch(hart.pc));
      has_semihosting |= instruction.bits == Semihosting::kMarkerAfter;
      known |= reg::bit(reg::zero);
      const std::optional<u64> result = result_of(instruction, hart, known);
      if (instruction.op_class != OpClass::store && instruction.moved_register() == reg::zero)
        used |= instruction.reads();
      used &= ~reg::bit(instruction.rd);
      known &= ~reg::bit(instruction.rd);
      if (result) {
        hart.write_register(instruction.rd, *result);
        known |= reg::bit(instruction.rd);
        see_value(*result);
      }
      const RegSet handed_on = instruction.op_class == OpClass::jump    ? reg::kArguments
                               : instruction.op_class == OpClass::store ? reg::bit(instruction.rs2)
                                                                        : 0;
      reg::for_each(handed_on & known & ~used, [&](Reg r) { see_lost(hart.registers[r]); });
      if (instruction.op_class == OpClass::jump && instruction.rd != reg::zero)
        known &= reg::kCalleeSaved;
      if (instruction.op == Op::jalr && instruction.rd == reg::zero) known = 0;
      hart.pc += instruction.length;
    }
  }

  std::optional<u64> result_of(const Instruction& instruction, const Hart& hart, RegSet known) {
    Effect effect;
    if ((known & reg::bit(instruction.rs1)) == 0 || instruction.transfers_control() ||
        !hart.plan_common(instruction, effect))
      return {};
    const bool has_operands = (instruction.reads() & ~known) == 0;
    if (instruction.access_size == 0)
      return has_operands ? std::optional(effect.rd_value) : std::nullopt;

    const bool stores = effect.store_size != 0;
    AccessJudge judge(own_devices_);
    judge.see(effect.address, instruction.access_size, stores,
              stores && has_operands ? std::optional(effect.store_value) : std::nullopt);
    drives_device |= judge.saw_driver();
    stores_data |= stores && judge.saw_memory();
    return stores ? std::nullopt : image_.load(effect.address, effect.load_size);
  }

  bool is_register(u64 value) const {
    return (value == virt::kFinisher.begin || value == virt::kMsip || value == virt::kMtimecmp ||
            value == virt::kMtime || value - virt::kUart.begin < Uart::kRegisters) &&
           !AccessJudge(own_devices_).is_users(value);
  }

  void see_value(u64 value) {
    names_pass_ |= value == static_cast<u16>(virt::FinisherCommand::Kind::pass);
    if (!is_register(value)) return;
    names_device = true;
    drives_device |= value == virt::kMtime;
  }

  void see_lost(u64 value) {
    if (is_register(value))
      (value == virt::kFinisher.begin ? loses_finisher_ : loses_device_) = true;
  }

  void see_data(std::span<const u8> bytes, u64 address) {
    names_device |= is_register(read_word(bytes.data(), 4));
    if (address % kGranule != 0 || bytes.size() < kGranule) return;
    see_value(read_word(bytes.data(), kGranule));
    see_lost(read_word(bytes.data(), kGranule));
  }

  const Image& image_;
  std::span<const Range> own_devices_;
  bool loses_device_ = false, loses_finisher_ = false, names_pass_ = false;
};

/// Runs the start of the program as the bare machine would, with no tags, input or output.
class Rehearsal final : GuestMemory, Environment {
 public:
  Rehearsal(const Program& program, const HostConfig& host) : host_(host) {
    program.load_into(memory_);
    hart_.pc = program.entry;
  }

  /// Once the judge has seen a driver, it goes on only a little, for signs of the contrary.
  void run(u64 steps, AccessJudge& judge) {
    for (; steps != 0 && !has_ended_ && !judge.saw_memory(); --steps) {
      step(judge);
      if (judge.saw_driver() && !judge.saw_lone_store()) steps = std::min(steps, kShortRehearsal);
    }
  }

  bool has_exited() const { return has_exited_; }
  /// Whether every run of the program does what this one did, and no more.
  bool is_whole_story() const { return has_exited_ && !depends_on_outside_; }

 private:
  void step(AccessJudge& judge) {
    const Instruction& instruction = decoder_.lookup(hart_.pc, memory_.load(hart_.pc, 4));
    Effect effect =
        hart_.plan(instruction, instruction.op == Op::ebreak &&
                                    memory_.load(hart_.pc + 4, 4) == Semihosting::kMarkerAfter);
    if (effect.load_size != 0) {
      judge.see(effect.address, effect.load_size, false, {});
      depends_on_outside_ |= judge.is_users(effect.address);
      Hart::complete_load(instruction, memory_.load(effect.address, effect.load_size), effect);
    }
    if (effect.store_size != 0) {
      judge.see(effect.address, effect.store_size, true, effect.store_value);
      memory_.store(effect.address, effect.store_size, effect.store_value);
      has_ended_ |= memory_.bytes_in_use() > kMaxRehearsalBytes;
    }
    if (effect.semihosting) effect.rd_value = host_.call(hart_.registers, *this, *this).value_or(0);
    depends_on_outside_ |= Hart::reads_clock(instruction);
    hart_.commit(instruction, effect);
    if (host_.watches(effect)) host_.observe(effect, *this, *this);
    has_ended_ |= (effect.trapped && Hart::is_unhandled(effect)) || loops_.is_stuck_after(effect);
  }

  bool read(GuestPointer from, std::span<u8> bytes) override {
    memory_.read(from.address, bytes);
    return true;
  }
  bool write(GuestPointer to, std::span<const u8> bytes) override {
    memory_.write(to.address, bytes);
    return true;
  }
  void print(std::string_view /*bytes*/) override {}
  void exit(i64 /*code*/) override { has_ended_ = has_exited_ = true; }
  HostReply ask(const HostQuery& /*query*/) override {
    depends_on_outside_ = true;
    return {};
  }

  Host host_;
  Hart hart_;
  SparseMemory memory_;
  DecodeCache decoder_;
  LoopSearch loops_;
  bool has_ended_ = false, has_exited_ = false, depends_on_outside_ = false;
};

}  // namespace

VirtUse find_virt_use(const Program& program, const ElfFile& elf,
                      std::span<const Range> own_devices) {
  const ConstantScan scan(program, elf.image(), own_devices);
  const auto stay_bare = [&](std::string_view why) {
    if (!scan.drives_device) return VirtUse{};
    return VirtUse{false, fmt::format("the program seems to use a device of QEMU's virt board, but "
                                      "ran with memory there, since {}",
                                      why)};
  };
  if (const auto clash = first_clash(elf))
    return stay_bare(fmt::format("it lies over the {}. To use it, {}", clash->first.what, kRelink));

  HostConfig host;
  if (const Symbol* tohost = program.find_symbol("tohost")) host.tohost = tohost->address;
  if (const Symbol* fromhost = program.find_symbol("fromhost")) host.fromhost = fromhost->address;
  const bool can_exit_on_bare = host.tohost || scan.has_semihosting;
  const bool runs_on_qemu = program.entry >= virt::kRam.begin;
  if (can_exit_on_bare && !runs_on_qemu)
    return stay_bare("it is not linked for that board. For the devices, use --machine virt");
  if (!can_exit_on_bare && scan.drives_device) return {true};

  AccessJudge judge(own_devices);
  Rehearsal rehearsal(program, host);
  rehearsal.run(scan.loses_pointer() || scan.drives_device ? kLongRehearsal : kShortRehearsal,
                judge);
  if (!can_exit_on_bare)
    return {judge.saw_driver() || (runs_on_qemu && scan.names_device && !judge.saw_memory())};
  if (judge.saw_memory() || scan.stores_data)
    return stay_bare("it also uses such addresses as memory. For the devices, use --machine virt");
  if (judge.saw_lone_store() && rehearsal.has_exited()) return {};
  return {judge.saw_driver() || (scan.drives_device && !rehearsal.is_whole_story())};
}

void require_room_for_virt(const ElfFile& elf) {
  const auto clash = first_clash(elf);
  if (!clash) return;
  const auto& [device, part] = *clash;
  throw InputError(fmt::format(
      "{}: its segment at {:#x} up to {:#x} lies over the {} of --machine virt, at {:#x}. Use "
      "--machine bare, or {}",
      elf.name(), part.begin, part.end, device.what, device.range.begin, kRelink));
}

}  // namespace pumpsim
