#include "pumpsim/tlm/devices/device_tree.hpp"

#include <fmt/format.h>

#include <vector>

#include "pumpsim/tlm/devices/virt_map.hpp"
#include "pumpsim/tlm/isa/csr_file.hpp"

namespace pumpsim {
namespace {

/// Big-endian 32-bit words.
std::string cells(const std::vector<u64>& values) {
  std::string bytes;
  for (const u64 value : values) {
    for (const int shift : {24, 16, 8, 0}) bytes += static_cast<char>(value >> shift);
  }
  return bytes;
}

std::string strings(const std::vector<std::string>& values) {
  std::string bytes;
  for (const std::string& value : values) bytes += value + '\0';
  return bytes;
}

/// Writes version 17 of the format, as the Devicetree Specification gives it.
class TreeWriter {
 public:
  using Properties = std::vector<std::pair<std::string, std::string>>;

  void open(const std::string& name, const Properties& properties) {
    append(cells({kBeginNode}) + strings({name}));
    for (const auto& [key, value] : properties) {
      append(cells({kProperty, value.size(), names_.size()}) + value);
      names_ += strings({key});
    }
  }
  void close() { append(cells({kEndNode})); }
  void leaf(const std::string& name, const Properties& properties) {
    open(name, properties);
    close();
  }
  void device(std::string_view name, Range range, Properties properties) {
    properties.emplace_back("reg", cells({0, range.begin, 0, range.size()}));
    leaf(fmt::format("{}@{:x}", name, range.begin), properties);
  }

  std::string finish() {
    constexpr u64 kMagic = 0xd00dfeed, kHeaderBytes = 40, kVersion = 17, kOldestVersion = 16;
    append(cells({kEnd}));
    const std::string no_reservations(16, '\0');
    const u64 nodes_at = kHeaderBytes + no_reservations.size();
    const u64 names_at = nodes_at + nodes_.size();
    return cells({kMagic, names_at + names_.size(), nodes_at, names_at, kHeaderBytes, kVersion,
                  kOldestVersion, 0, names_.size(), nodes_.size()}) +
           no_reservations + nodes_ + names_;
  }

 private:
  static constexpr u64 kBeginNode = 1, kEndNode = 2, kProperty = 3, kEnd = 9;

  void append(const std::string& bytes) {
    nodes_ += bytes;
    nodes_.resize((nodes_.size() + 3) / 4 * 4);
  }

  std::string nodes_, names_;
};

std::string write_virt_tree() {
  constexpr u64 kHartHandle = 1, kPlicHandle = 2, kUartClockHz = 3'686'400, kLastSource = 95;
  TreeWriter tree;
  tree.open("", {{"#address-cells", cells({2})},
                 {"#size-cells", cells({2})},
                 {"compatible", strings({"riscv-virtio"})},
                 {"model", strings({"riscv-virtio,pumpsim"})}});
  tree.leaf("chosen",
            {{"stdout-path", strings({fmt::format("/soc/serial@{:x}", virt::kUart.begin)})}});
  tree.device("memory", virt::kRam, {{"device_type", strings({"memory"})}});

  tree.open("cpus", {{"#address-cells", cells({1})},
                     {"#size-cells", cells({0})},
                     {"timebase-frequency", cells({virt::kTicksPerSecond})}});
  tree.open("cpu@0", {{"device_type", strings({"cpu"})},
                      {"reg", cells({0})},
                      {"status", strings({"okay"})},
                      {"compatible", strings({"riscv"})},
                      {"riscv,isa", strings({"rv64imafdc_zicond_zicsr_zifencei_zba_zbb_zbs"})}});
  tree.leaf("interrupt-controller", {{"#interrupt-cells", cells({1})},
                                     {"interrupt-controller", ""},
                                     {"compatible", strings({"riscv,cpu-intc"})},
                                     {"phandle", cells({kHartHandle})}});
  tree.close();
  tree.close();

  tree.open("soc", {{"#address-cells", cells({2})},
                    {"#size-cells", cells({2})},
                    {"compatible", strings({"simple-bus"})},
                    {"ranges", ""}});
  tree.device("serial", virt::kUart,
              {{"compatible", strings({"ns16550a"})},
               {"clock-frequency", cells({kUartClockHz})},
               {"interrupt-parent", cells({kPlicHandle})},
               {"interrupts", cells({virt::kUartSource})}});
  tree.device("test", virt::kFinisher,
              {{"compatible", strings({"sifive,test1", "sifive,test0", "syscon"})}});
  tree.device("plic", virt::kPlic,
              {{"compatible", strings({"sifive,plic-1.0.0", "riscv,plic0"})},
               {"#address-cells", cells({0})},
               {"#interrupt-cells", cells({1})},
               {"interrupt-controller", ""},
               {"interrupts-extended", cells({kHartHandle, irq::kExternalCode})},
               {"riscv,ndev", cells({kLastSource})},
               {"phandle", cells({kPlicHandle})}});
  tree.device("clint", virt::kClint,
              {{"compatible", strings({"sifive,clint0", "riscv,clint0"})},
               {"interrupts-extended",
                cells({kHartHandle, irq::kSoftwareCode, kHartHandle, irq::kTimerCode})}});
  tree.close();
  tree.close();
  return tree.finish();
}

}  // namespace

const std::string& virt_device_tree() {
  static const std::string tree = write_virt_tree();
  return tree;
}

}  // namespace pumpsim
