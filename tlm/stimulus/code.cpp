#include "pumpsim/tlm/stimulus/code.hpp"

#include <unordered_map>

#include "pumpsim/tlm/host/semihosting.hpp"
#include "pumpsim/tlm/isa/bits.hpp"

namespace pumpsim {

std::optional<u16> compressed_form(const Instruction& instruction) {
  static const auto kForms = [] {
    std::unordered_map<u32, u16> forms;
    for (u32 bits = 0; bits <= 0xffff; ++bits) {
      if (is_compressed(bits) && decode(bits).op != Op::illegal)
        forms.emplace(encode(decode(bits)), bits);
    }
    return forms;
  }();
  const auto found = kForms.find(encode(instruction));
  return found == kForms.end() ? std::nullopt : std::optional(found->second);
}

void Code::add_bits(u32 bits) {
  for (unsigned shift = 0; shift < (is_compressed(bits) ? 16U : 32U); shift += 8)
    bytes_.push_back(bits >> shift);
}

void Code::add_constant(Op upper, Reg rd, i32 offset) {
  const i64 low = sign_extend(offset, 12);
  add(upper, rd, 0, 0, static_cast<i32>(offset - low));
  add(Op::addi, rd, rd, 0, static_cast<i32>(low));
}

void Code::add_skip(Instruction jump, const Code& skipped, bool try_compressed) {
  jump.imm = 2 + skipped.size();
  const std::optional<u16> short_form = try_compressed ? compressed_form(jump) : std::nullopt;
  jump.imm += 2;
  add_bits(short_form ? *short_form : encode(jump));
  add(skipped);
}

void Code::add_semihosting_call(u8 operation) {
  add(Op::addi, reg::a0, 0, 0, operation);
  add_bits(Semihosting::kMarkerBefore);
  add(Op::ebreak);
  add_bits(Semihosting::kMarkerAfter);
}

}  // namespace pumpsim
