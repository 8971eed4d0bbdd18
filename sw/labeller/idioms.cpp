#include "pumpsim/sw/labeller/idioms.hpp"

namespace pumpsim::idiom {
namespace {

constexpr size_t kMaxInstructions = 256;

/// The instructions from `pc` on, through direct jumps and past branches and calls, up to and
/// including the first that leaves by a register.
std::vector<u64> straight_path(const CodeMap& code, u64 pc) {
  std::vector<u64> path;
  while (path.size() < kMaxInstructions) {
    const Instruction instruction = code.instruction_at(pc);
    path.push_back(pc);
    const bool jumps = instruction.op_class == OpClass::jump && instruction.rd == reg::zero;
    if (instruction.op == Op::illegal || (jumps && instruction.op == Op::jalr)) break;
    pc += jumps ? instruction.imm : instruction.length;
  }
  return path;
}

bool jumps_through(const Instruction& instruction, Reg link) {
  return instruction.op == Op::jalr && instruction.rd == reg::zero && instruction.rs1 == link;
}

bool is_saved(Reg r) { return r == reg::ra || (reg::kCalleeSaved & reg::bit(r)) != 0; }

/// 0 unless it adds a constant to sp.
i64 step_of_sp(const Instruction& instruction) {
  const bool steps =
      instruction.op == Op::addi && instruction.rd == reg::sp && instruction.rs1 == reg::sp;
  return steps ? instruction.imm : 0;
}

}  // namespace

std::vector<u64> save_millicode(const CodeMap& code, u64 pc) {
  std::vector<u64> path = straight_path(code, pc);
  i64 frame = 0;
  for (const u64 at : std::span(path).first(path.size() - 1)) {
    const Instruction step = code.instruction_at(at);
    frame -= step_of_sp(step);
    const bool saves = step.op == Op::sd && step.rs1 == reg::sp && is_saved(step.rs2) &&
                       step.imm >= 0 && step.imm < frame;
    // libgcc makes the largest frame, and gives back what t1 says is not needed.
    const bool counts = step.op_class == OpClass::alu && step.rd == reg::t1 &&
                        (step.reads() & ~(reg::bit(reg::zero) | reg::bit(reg::t1))) == 0;
    const bool gives_back = step.rd == reg::sp && step.rs1 == reg::sp && step.rs2 == reg::t1;
    const bool jumps = step.op == Op::jal && step.rd == reg::zero;
    if (!saves && !counts && !gives_back && !jumps && step_of_sp(step) == 0) return {};
  }
  if (frame <= 0 || !jumps_through(code.instruction_at(path.back()), reg::t0)) return {};
  return path;
}

std::vector<u64> restore_millicode(const CodeMap& code, u64 pc) {
  std::vector<u64> path;
  for (bool frees = false; path.size() < kMaxInstructions;) {
    const Instruction step = code.instruction_at(pc);
    path.push_back(pc);
    if (frees && jumps_through(step, reg::ra)) return path;
    const bool restores = step.op == Op::ld && step.rs1 == reg::sp && is_saved(step.rd);
    if (!restores && step_of_sp(step) <= 0) break;
    frees |= !restores;
    pc += step.length;
  }
  return {};
}

bool returns_through(const CodeMap& code, u64 pc, Reg link) {
  const std::vector<u64> path = straight_path(code, pc);
  return jumps_through(code.instruction_at(path.back()), link) &&
         std::ranges::none_of(path, [&](u64 at) { return code.instruction_at(at).rd == link; });
}

bool uses_link_as_data(const CodeMap& code, u64 pc, Reg link) {
  bool is_read = false;
  for (const u64 at : straight_path(code, pc)) {
    const Instruction step = code.instruction_at(at);
    const bool saves = step.op == Op::sd && step.rs1 == reg::sp && step.rs2 == link;
    if (saves || jumps_through(step, link)) return false;
    is_read |= (step.reads() & reg::bit(link)) != 0;
    if (step.rd == link) return is_read;
  }
  return is_read;
}

bool uses_scratch_address(const CodeMap& code, const Instruction& access, u64 pc) {
  const Reg base = access.rs1;
  if (access.access_size == 0 || access.imm != 0) return false;
  const auto follows = [&](Op op, Reg second) {
    for (const u64 length : {2, 4}) {
      const Instruction before = code.instruction_at(pc - length);
      if (before.length != length || before.op != op || before.rd != base || before.rs1 != base ||
          before.rs2 != second)
        continue;
      pc -= length;
      return true;
    }
    return false;
  };
  // GCC, which does use such an address again, has `addi` here.
  return follows(Op::add, reg::s0) && follows(Op::addiw, reg::zero);
}

bool realigns_sp(const CodeMap& code, const Instruction& write, u64 pc) {
  if (write.op == Op::andi) return write.rs1 == reg::sp && write.imm < 0;
  // A mask that is too large for an immediate.
  const Instruction before = code.instruction_at(pc - 4);
  return write.op == Op::slli && before.op == Op::srli && before.length == 4 &&
         before.rs1 == reg::sp && before.rd == write.rs1 && before.imm == write.imm;
}

bool starts_builtin_jump(const CodeMap& code, const Instruction& write, u64 pc) {
  if (write.op != Op::ld) return false;
  bool sets_frame_pointer = false;
  for (const u64 at : straight_path(code, pc + write.length)) {
    const Instruction step = code.instruction_at(at);
    if (step.op_class != OpClass::alu && step.op_class != OpClass::load)
      return sets_frame_pointer && jumps_through(step, step.rs1) && step.rs1 != reg::ra;
    sets_frame_pointer |= step.rd == reg::s0;
  }
  return false;
}

bool makes_frame(const CodeMap& code, u64 pc, u64 upper_part) {
  constexpr i64 kStackAlignment = 16;
  const Instruction step = code.instruction_at(pc);
  const i64 size = -step_of_sp(step);
  if (size <= 0 || size % kStackAlignment != 0) return false;

  const Range frame{upper_part - size, upper_part};
  const auto is_in_the_way = [&](const Symbol& symbol) {
    return frame.contains(symbol.address) || frame.contains(symbol.address + symbol.size);
  };
  if (std::ranges::any_of(code.program().symbols, is_in_the_way)) return false;
  for (u64 address = frame.begin; address < frame.end; ++address) {
    if (code.image().load(address, 1).value_or(0) != 0) return false;
  }
  for (const u64 at : straight_path(code, pc + step.length)) {
    const Instruction use = code.instruction_at(at);
    if (use.rd == reg::sp) break;
    if (use.rs1 == reg::sp && use.imm >= 0 && use.imm < size) return true;
  }
  return false;
}

}  // namespace pumpsim::idiom
