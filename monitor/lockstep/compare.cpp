#include "pumpsim/monitor/lockstep/compare.hpp"

#include <fmt/format.h>

namespace pumpsim {
namespace {

struct Difference {
  std::string what, hardware, reference;
};

std::string store_text(const Effect& effect) {
  if (effect.store_size == 0) return "no store";
  return fmt::format("{} bytes of {:#x} at {:#x}", effect.store_size, effect.store_value,
                     effect.address);
}

std::string trap_text(const Effect& effect) {
  if (is_interrupt(effect.trap_cause) && effect.trap_value == 0)
    return fmt::format("interrupt {}", effect.trap_cause ^ irq::kCauseFlag);
  return effect.trapped
             ? fmt::format("cause {} with value {:#x}", effect.trap_cause, effect.trap_value)
             : "no trap";
}

std::string write_text(const Effect& effect) {
  return effect.rd == reg::zero ? "none"
                                : fmt::format("{} = {:#x}", reg::name(effect.rd), effect.rd_value);
}

std::string hex(u64 value) { return fmt::format("{:#x}", value); }

std::vector<Difference> aspects(const Retirement& retired, const Step& step,
                                const Machine& reference) {
  const Effect& hardware = retired.effect;
  Effect expected = step.effect;
  const auto verdict = [](bool denied) { return denied ? "denied" : "allowed"; };
  std::vector<Difference> all = {{"the pc", hex(hardware.pc), hex(expected.pc)},
                                 {"the instruction", hex(hardware.bits), hex(expected.bits)},
                                 {"the tag check", verdict(retired.denied), verdict(step.denied)}};
  if (step.denied) {
    all.push_back({"a denied instruction's store", store_text(hardware),
                   store_text(step.committed ? expected : Effect{})});
    return all;
  }
  // What a clock holds after a write depends on timing, which the reference does not have.
  if (Hart::reads_clock(*step.instruction)) expected.csr_value = hardware.csr_value;
  const auto load_text = [](const Effect& e) {
    return fmt::format("{} bytes at {:#x}", e.load_size, e.address);
  };
  const auto csr_text = [](const Effect& e) {
    return fmt::format("CSR {:#x} = {:#x}", e.csr, e.csr_value);
  };
  all.insert(all.end(), {{"the trap", trap_text(hardware), trap_text(expected)},
                         {"the store", store_text(hardware), store_text(expected)},
                         {"the load", load_text(hardware), load_text(expected)},
                         {"the register write", write_text(hardware), write_text(expected)},
                         {"the CSR write", csr_text(hardware), csr_text(expected)},
                         {"the FP flags", hex(hardware.fflags), hex(expected.fflags)},
                         {"the next pc", hex(hardware.next_pc), hex(expected.next_pc)},
                         {"semihosting", hex(hardware.semihosting), hex(expected.semihosting)}});
  if (retired.tag_digest != 0 && retired.tag_digest != step.tag_digest) {
    const Policy& policy = *reference.setup().policy;
    std::string tags = "pc is " + policy.describe(reference.tags.pc_tag());
    if (expected.rd != reg::zero) {
      tags += fmt::format(", {} is {}", reg::name(expected.rd),
                          policy.describe(reference.tags.register_tag(expected.rd)));
    }
    if (expected.store_size != 0) {
      tags += ", mem is " +
              policy.describe(reference.tags.memory().at(granule_floor(expected.address)));
    }
    all.push_back({"the tags written", "digest " + hex(retired.tag_digest),
                   fmt::format("digest {:#x} ({})", step.tag_digest, tags)});
  }
  return all;
}

}  // namespace

std::optional<Mismatch> compare(const Retirement& retired, const Step& step,
                                const Machine& reference) {
  const bool has_no_digest = retired.tag_digest == 0;
  if (has_no_digest && retired.effect == step.effect && retired.denied == step.denied &&
      !step.denied)
    return {};
  for (const Difference& aspect : aspects(retired, step, reference)) {
    if (aspect.hardware == aspect.reference) continue;
    return Mismatch{
        reference.steps, step.effect.pc,  disassemble(*step.instruction, step.effect.pc),
        aspect.what,     aspect.hardware, aspect.reference};
  }
  return {};
}

}  // namespace pumpsim
