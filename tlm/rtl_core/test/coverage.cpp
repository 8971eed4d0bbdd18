#include "pumpsim/tlm/rtl_core/test/coverage.hpp"

#include <fmt/format.h>

#include "pumpsim/tlm/isa/csr_file.hpp"

namespace pumpsim {
namespace {

struct ClassInfo {
  OpClass op_class;
  std::string_view name;
  unsigned operands_read;
  unsigned operands_fed;  ///< Only an FP register can be an rs3.
};

constexpr ClassInfo kClassInfo[] = {
    {OpClass::alu, "alu", 2, 2},       {OpClass::multiply, "multiply", 2, 2},
    {OpClass::divide, "divide", 2, 2}, {OpClass::branch, "branch", 2, 0},
    {OpClass::jump, "jump", 1, 2},     {OpClass::load, "load", 1, 3},
    {OpClass::store, "store", 2, 0},   {OpClass::atomic, "atomic", 2, 2},
    {OpClass::fp, "fp", 3, 3},         {OpClass::csr, "csr", 1, 2}};

template <class Enum>
constexpr unsigned index(Enum value) {
  return static_cast<unsigned>(value);
}

}  // namespace

void Coverage::sample(const Instruction& instruction, const Effect& effect, bool stalled) {
  if (is_interrupt(effect.trap_cause)) {
    ++interrupts_[effect.trap_cause ^ irq::kCauseFlag][index(instruction.op_class)][stalled];
    older_ = {};
    return;
  }
  if (effect.trapped) {
    ++causes_[effect.trap_cause];
  } else {
    sample_hazards(instruction);
  }
  if (!effect.trapped || instruction.op_class == OpClass::system) {
    ++ops_[index(instruction.op)][instruction.length == 2];
  }
  sample_events(instruction, effect, stalled);
  std::shift_right(older_.begin(), older_.end(), 1);
  older_[0] = {instruction.op_class,
               effect.rd,
               stalled,
               {effect.address, effect.address + effect.store_size}};
}

void Coverage::sample_hazards(const Instruction& instruction) {
  const Reg operands[kOperands] = {instruction.rs1, instruction.rs2, instruction.rs3};
  for (unsigned operand = 0; operand < kOperands; ++operand) {
    if (operands[operand] == reg::zero) continue;
    const auto* const producer = std::ranges::find(older_, operands[operand], &Older::rd);
    if (producer == older_.end()) continue;
    const unsigned distance = producer - older_.begin();
    ++producers_[index(producer->op_class)][distance][operand][producer->stalled];
    ++consumers_[index(instruction.op_class)][distance][operand];
  }
}

void Coverage::sample_events(const Instruction& instruction, const Effect& effect, bool stalled) {
  const auto count = [&](unsigned event) { ++events_[event][stalled]; };
  const Range bytes{effect.pc, effect.pc + instruction.length};
  for (unsigned distance = 0; distance < kDistances; ++distance) {
    const Older& older = older_[distance];
    if (!(older.stored & bytes).empty()) ++events_[kRewrittenInFlight + distance][older.stalled];
  }
  if (effect.trapped) return count(kTrap);
  if (effect.semihosting) count(kHostCall);
  if (instruction.op_class == OpClass::branch) {
    count(effect.next_pc == bytes.end ? kBranchNotTaken : kBranchTaken);
  }
  if (effect.address % kGranule + effect.load_size > kGranule) count(kStraddlingLoad);
  if (effect.address % kGranule + effect.store_size > kGranule) count(kStraddlingStore);
  if (instruction.op == Op::sc_w || instruction.op == Op::sc_d) {
    count(effect.store_size != 0 ? kScSucceeds : kScFails);
  }
}

Coverage::Group Coverage::producers() const {
  Group group{"producer x distance x operand x tag stall", {}};
  for (const ClassInfo& info : kClassInfo) {
    for (unsigned distance = 0; distance < kDistances; ++distance) {
      for (unsigned operand = 0; operand < info.operands_fed; ++operand) {
        const auto name = fmt::format("{} to rs{} at {}", info.name, operand + 1, distance + 1);
        const auto& hits = producers_[index(info.op_class)][distance][operand];
        group.hits[name] = hits[0];
        group.hits[name + ", stalled"] = hits[1];
      }
    }
  }
  return group;
}

Coverage::Group Coverage::consumers() const {
  Group group{"consumer x distance x operand", {}};
  for (const ClassInfo& info : kClassInfo) {
    for (unsigned distance = 0; distance < kDistances; ++distance) {
      for (unsigned operand = 0; operand < info.operands_read; ++operand) {
        group.hits[fmt::format("rs{} of {} at {}", operand + 1, info.name, distance + 1)] =
            consumers_[index(info.op_class)][distance][operand];
      }
    }
  }
  return group;
}

Coverage::Group Coverage::events() const {
  constexpr std::string_view kNames[kEvents] = {"branch taken",
                                                "branch not taken",
                                                "straddling load",
                                                "straddling store",
                                                "sc succeeds",
                                                "sc fails",
                                                "trap",
                                                "host call",
                                                "code rewritten at 1",
                                                "code rewritten at 2",
                                                "code rewritten at 3"};
  Group group{"event x tag stall", {}};
  for (unsigned event = 0; event < kEvents; ++event) {
    group.hits[std::string(kNames[event])] = events_[event][0];
    group.hits[fmt::format("{}, stalled", kNames[event])] = events_[event][1];
  }
  return group;
}

Coverage::Group Coverage::interrupts() const {
  Group group{"interrupt x class x tag stall", {}};
  const auto add = [&](OpClass op_class, std::string_view class_name) {
    for (const u8 code : {irq::kSoftwareCode, irq::kTimerCode, irq::kExternalCode}) {
      const auto name =
          fmt::format("{} at {}", trap_cause_name(irq::kCauseFlag | code), class_name);
      group.hits[name] = interrupts_[code][index(op_class)][0];
      group.hits[name + ", stalled"] = interrupts_[code][index(op_class)][1];
    }
  };
  for (const ClassInfo& info : kClassInfo) add(info.op_class, info.name);
  add(OpClass::system, "system");
  add(OpClass::illegal, "illegal");
  return group;
}

std::vector<Coverage::Group> Coverage::groups() const {
  Group full{"instructions", {}}, compressed{"compressed forms", {}}, causes{"trap causes", {}};
  for (const Opcode& row : kOpcodes) {
    if (row.op != Op::illegal) full.hits[std::string(row.mnemonic)] = ops_[index(row.op)][0];
  }
  for (u32 bits = 0; bits <= 0xffff; ++bits) {
    const Instruction instruction = decode(bits);
    if (instruction.length != 2 || instruction.op == Op::illegal) continue;
    compressed.hits[fmt::format("compressed {}", mnemonic(instruction.op))] =
        ops_[index(instruction.op)][1];
  }
  for (const TrapCause cause :
       {TrapCause::illegal_instruction, TrapCause::breakpoint, TrapCause::misaligned_load,
        TrapCause::misaligned_store, TrapCause::ecall}) {
    causes.hits[std::string(trap_cause_name(index(cause)))] = causes_[index(cause)];
  }
  return {full, compressed, causes, producers(), consumers(), events(), interrupts()};
}

std::vector<std::string> Coverage::holes() const {
  std::vector<std::string> names;
  for (const Group& group : groups()) {
    for (const auto& [name, hits] : group.hits) {
      if (hits == 0) names.push_back(name);
    }
  }
  return names;
}

std::string Coverage::report() const {
  std::string text;
  for (const Group& group : groups()) {
    const auto hits_of = [](const auto& bin) { return bin.second; };
    const auto& [rarest, hits] = *std::ranges::min_element(group.hits, {}, hits_of);
    text +=
        fmt::format("{:42} {:3} of {:3}; rarest: {} ({})\n", group.name,
                    std::ranges::count_if(group.hits, hits_of), group.hits.size(), rarest, hits);
  }
  return text;
}

}  // namespace pumpsim
