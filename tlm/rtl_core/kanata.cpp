#include <Vcore.h>
#include <fmt/format.h>

#include <array>
#include <optional>

#include "pumpsim/tlm/base/output_file.hpp"
#include "pumpsim/tlm/isa/instruction.hpp"
#include "pumpsim/tlm/rtl_core/cycle_log.hpp"

namespace pumpsim {
namespace {

/// Works out each instruction's way down the pipeline from the core's valid and stall bits.
class KanataLog final : public CycleLog {
 public:
  explicit KanataLog(const std::string& path) : file_(path) {
    file_.write("Kanata\t0004\nC=\t0\n");
  }

  ~KanataLog() override { close_ignoring_errors(); }

  void close() override {
    for (const Stage stage : {kWriteBack, kMemory, kExecute, kDecode, kFetch}) leave(stage);
    file_.close();
  }

  void record(const Vcore& pins) override {
    if (pins.rst_ni == 0) return;
    advance(pins);
    if (pins.fetch_req_o != 0) fetch(pins);

    const bool tag_stall = pins.gate_req_o != 0 && pins.gate_ready_i == 0;
    show(kFetch, "F");
    show(kDecode, "D");
    show(kExecute, "X");
    show(kMemory, tag_stall ? "Tag" : pins.sleep_o != 0 ? "Sleep" : "M");
    end_cycle();
    if (pins.slept_cycles_i != 0) file_.write(fmt::format("C\t{}\n", pins.slept_cycles_i));
    stalled_ = pins.debug_stall_o << kDecode;
  }

  void record_last(const Vcore& pins) override {
    advance(pins);
    end_cycle();
  }

 private:
  enum Stage : u8 { kFetch, kDecode, kExecute, kMemory, kWriteBack };

  struct Slot {
    u64 id = 0;
    std::string_view shown_as;
    bool fetched = false;
  };

  void advance(const Vcore& pins) {
    leave(kWriteBack);
    denied_ = pins.rvfi_valid != 0 && pins.rvfi_halt != 0;
    interrupted_ = pins.rvfi_valid != 0 && pins.rvfi_ext_interrupt != 0;
    const unsigned valid = pins.debug_valid_o << kDecode | pins.rvfi_valid << kWriteBack;
    const unsigned entered = valid & ~stalled_;
    for (const Stage stage : {kMemory, kExecute, kDecode, kFetch}) {
      std::optional<Slot>& slot = slots_[stage];
      if (!slot) continue;
      const bool stays = stage == kFetch ? !slot->fetched || pins.fetch_req_o == 0
                                         : ((valid & stalled_) >> stage & 1) != 0;
      if ((entered >> (stage + 1) & 1) != 0) {
        slot.swap(slots_[stage + 1]);
      } else if (!stays) {
        leave(stage);
      }
    }
  }

  void fetch(const Vcore& pins) {
    std::optional<Slot>& slot = slots_[kFetch];
    if (!slot) {
      slot = Slot{.id = started_++, .shown_as = {}};
      file_.write(fmt::format("I\t{0}\t{0}\t0\n", slot->id));
    }
    if (pins.fetch_ready_i == 0) return;
    slot->fetched = true;
    file_.write(fmt::format("L\t{}\t0\t{:x}: {}\n", slot->id, pins.fetch_addr_o,
                            disassemble(decode(pins.fetch_rdata_i), pins.fetch_addr_o)));
  }

  void show(Stage stage, std::string_view name) {
    std::optional<Slot>& slot = slots_[stage];
    if (!slot || slot->shown_as == name) return;
    slot->shown_as = name;
    file_.write(fmt::format("S\t{}\t0\t{}\n", slot->id, name));
  }

  void end_cycle() {
    show(kWriteBack, denied_ ? "Denied" : interrupted_ ? "Irq" : "W");
    file_.write("C\t1\n");
  }

  void leave(Stage stage) {
    std::optional<Slot>& slot = slots_[stage];
    if (!slot) return;
    const bool flushed = stage != kWriteBack || denied_ || interrupted_;
    file_.write(fmt::format("R\t{}\t{}\t{:d}\n", slot->id, flushed ? 0 : retired_++, flushed));
    slot.reset();
  }

  OutputFile file_;
  std::array<std::optional<Slot>, kWriteBack + 1> slots_;
  unsigned stalled_ = 0;  ///< Bit n: stage n kept its instruction at the last clock edge.
  bool denied_ = false, interrupted_ = false;
  u64 started_ = 0;
  u64 retired_ = 0;
};

}  // namespace

std::unique_ptr<CycleLog> open_kanata(const std::string& path) {
  return std::make_unique<KanataLog>(path);
}

}  // namespace pumpsim
