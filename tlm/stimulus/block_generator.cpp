#include "pumpsim/tlm/stimulus/block_generator.hpp"

#include <utility>

#include "pumpsim/tlm/isa/csr_file.hpp"
#include "pumpsim/tlm/isa/fpu.hpp"
#include "pumpsim/tlm/isa/opcodes.hpp"
#include "pumpsim/tlm/stimulus/layout.hpp"

namespace pumpsim {
namespace {

constexpr unsigned kMaxNesting = 3;

bool is_reserved(Reg r) { return r >= layout::kChecksum && r < reg::f0; }

template <OpClass kClass>
bool of_class(const Opcode& row) {
  return row.op_class == kClass;
}
template <IsaExtension kExtension>
bool of_extension(const Opcode& row) {
  return row.extension == kExtension;
}
template <u8 kSize>
bool is_amo(const Opcode& row) {
  return row.op_class == OpClass::atomic && row.access_size == kSize &&
         row.mnemonic.starts_with("amo");
}
bool is_arithmetic(const Opcode& row) {
  return row.op_class == OpClass::alu && row.extension == IsaExtension::I && row.has_operand('s');
}
bool is_bit_manipulation(const Opcode& row) {
  return row.op_class == OpClass::alu && row.extension != IsaExtension::I;
}
bool is_integer_access(const Opcode& row) {
  return row.extension == IsaExtension::I && row.access_size != 0;
}
bool needs_fp_unit(const Opcode& row) { return row.needs_fp_unit(); }
bool is_fp_access(const Opcode& row) { return row.needs_fp_unit() && row.access_size != 0; }
bool is_legal(const Opcode& row) { return row.op != Op::illegal; }

}  // namespace

Code BlockGenerator::generate(u32 blocks) {
  struct Kind {
    void (BlockGenerator::*add)();
    unsigned weight;
    bool nests = false;
  };
  using G = BlockGenerator;
  static constexpr auto kKinds = std::to_array<Kind>({{&G::arithmetic, 18},
                                                      {&G::multiply_or_divide, 6},
                                                      {&G::bit_manipulation, 8},
                                                      {&G::load_operand, 8},
                                                      {&G::load_or_store, 13},
                                                      {&G::compressed, 12},
                                                      {&G::atomic, 3},
                                                      {&G::reserved_pair, 2},
                                                      {&G::floating_point, 16},
                                                      {&G::branch, 8, true},
                                                      {&G::loop, 3, true},
                                                      {&G::call, 3, true},
                                                      {&G::control_status, 4},
                                                      {&G::floating_point_off, 1},
                                                      {&G::trap, 1},
                                                      {&G::trap_return, 1},
                                                      {&G::self_modification, 1}});
  constexpr unsigned kMaxWeight = std::ranges::max(kKinds, {}, &Kind::weight).weight;

  Code outer = std::exchange(code_, {});
  while (blocks != 0) {
    const Kind kind = random_.pick(kKinds);
    if (random_.below(kMaxWeight) >= kind.weight || (kind.nests && depth_ == kMaxNesting)) continue;
    (this->*kind.add)();
    --blocks;
  }
  return std::exchange(code_, std::move(outer));
}

Code BlockGenerator::nested() {
  ++depth_;
  Code body = generate(random_.between(0, 3));
  --depth_;
  return body;
}

void BlockGenerator::arithmetic() {
  const Op op = random_.percent(8) ? random_.pick({Op::lui, Op::auipc}) : any_op(is_arithmetic);
  const Instruction instruction = with_operands(op);
  emit(instruction);
  fold(instruction.rd);
}

void BlockGenerator::multiply_or_divide() {
  for (i64 operands = random_.between(0, 2); operands > 0; --operands) load_operand();
  const Instruction instruction = with_operands(any_op(of_extension<IsaExtension::M>));
  emit(instruction);
  fold(instruction.rd);
}

void BlockGenerator::bit_manipulation() {
  for (i64 operands = random_.between(0, 2); operands > 0; --operands) load_operand();
  const Instruction instruction = with_operands(any_op(is_bit_manipulation));
  // QEMU 7.2's ctzw counts on into the upper half if the lower one is zero.
  if (config_.portable && instruction.op == Op::ctzw)
    emit(Op::addiw, instruction.rs1, instruction.rs1);
  if (config_.ventana_encodings && of_extension<IsaExtension::Zicond>(opcode_of(instruction.op))) {
    constexpr u32 kMaskc = 0x607b, kMaskcn = 0x707b;
    const u32 registers = instruction.bits ^ opcode_of(instruction.op).match;
    code_.add_bits(registers | (instruction.op == Op::czero_eqz ? kMaskc : kMaskcn));
  } else {
    emit(instruction);
  }
  fold(instruction.rd);
}

void BlockGenerator::load_operand() {
  const i32 entry = 8 * random_.below(layout::kTableEntries);
  emit(Op::ld, holder(), layout::kData, 0, layout::kIntegers + entry);
}

void BlockGenerator::load_or_store() {
  const Op op = any_op(random_.percent(20) ? is_fp_access : is_integer_access);
  Instruction access = with_operands(op);
  if (random_.percent(40)) {
    access.rs1 = layout::kData;
    access.imm = layout::kScratch + random_.below(64);
  } else {
    access.rs1 = holder();
    access.imm = random_.between(-900, 900);
    aim(access.rs1, access.imm, random_.percent(70) ? access.access_size : 1);
  }
  emit(access);
  fold(access.rd);
}

void BlockGenerator::compressed() {
  while (true) {
    const Instruction instruction = decode(random_.below(0x10000));
    const bool accesses = instruction.access_size != 0;
    if (instruction.length != 2 || is_reserved(instruction.rd)) continue;
    if (!accesses && instruction.op_class != OpClass::alu) continue;
    // Hints may do something on another machine.
    const bool shifts = opcode_of(instruction.op).has_operand('>');
    if (config_.portable && !accesses && (instruction.rd == 0 || (shifts && instruction.imm == 0)))
      continue;
    if (accesses) aim(instruction.rs1, instruction.imm, instruction.access_size);
    code_.add_bits(instruction.bits);
    recent_[random_.below(recent_.size())] = instruction.rd;
    return fold(instruction.rd);
  }
}

void BlockGenerator::atomic() {
  // In a portable program, nothing may depend on whether a store breaks a reservation.
  const Op op = config_.portable ? random_.pick({any_op(is_amo<4>), any_op(is_amo<8>)})
                                 : any_op(of_extension<IsaExtension::A>);
  Instruction access = with_operands(op);
  access.rs1 = holder();
  aim(access.rs1, 0, config_.portable || random_.percent(85) ? access.access_size : 1);
  emit(access);
  fold(access.rd);
}

void BlockGenerator::reserved_pair() {
  const bool word = random_.percent(50);
  Instruction reserve = with_operands(word ? Op::lr_w : Op::lr_d);
  Instruction store = with_operands(word ? Op::sc_w : Op::sc_d);
  reserve.rs1 = store.rs1 = holder();
  if (reserve.rd == reserve.rs1) reserve.rd = 0;
  aim(reserve.rs1, 0, reserve.access_size);
  emit(reserve);
  // Each of these makes the sc fail.
  if (random_.percent(15)) emit(Op::addi, store.rs1, store.rs1, 0, 8);
  if (random_.percent(10)) emit(Op::ecall);
  if (random_.percent(10)) emit(store.op, 0, store.rs1, store.rs2);
  emit(store);
  fold(store.rd);
}

void BlockGenerator::floating_point() {
  const Instruction instruction = with_operands(any_op(of_class<OpClass::fp>));
  const Op op = instruction.op;
  const bool reads_doubles = opcode_of(op).extension == IsaExtension::D && op != Op::fcvt_d_s;
  for (const Reg operand : {instruction.rs1, instruction.rs2, instruction.rs3}) {
    if (operand < reg::f0 || random_.percent(25)) continue;
    const i32 entry = 8 * random_.below(layout::kTableEntries);
    emit(Op::fld, operand, layout::kData, 0,
         (reads_doubles ? layout::kDoubles : layout::kSingles) + entry);
  }
  emit(instruction);
  fold(instruction.rd);
  if (config_.portable || random_.percent(20)) {
    emit(Op::csrrw, layout::kTemporary, 0, 0, csr::fflags);
    fold(layout::kTemporary);
  }
}

void BlockGenerator::branch() {
  Instruction jump =
      with_operands(random_.percent(10) ? Op::jal : any_op(of_class<OpClass::branch>));
  if (random_.percent(30)) jump.rs2 = 0;
  if (random_.percent(70)) jump.rd = 0;
  code_.add_skip(jump, nested(), random_.percent(70));
}

void BlockGenerator::loop() {
  if (in_loop_) return branch();
  in_loop_ = true;
  emit(Op::addi, layout::kLoopCounter, 0, 0, random_.between(2, 12));
  const i32 top = code_.size();
  code_.add(nested());
  emit(Op::addi, layout::kLoopCounter, layout::kLoopCounter, 0, -1);
  Reg counter = layout::kLoopCounter;
  if (random_.percent(50)) {  // c.bnez reaches only x8 to x15
    counter = reg::s0 + random_.below(8);
    emit(Op::add, counter, 0, layout::kLoopCounter);
  }
  emit(Op::bne, 0, counter, 0, top - code_.size());
  in_loop_ = false;
}

void BlockGenerator::call() {
  const Reg link = random_.pick({reg::ra, reg::ra, reg::t0, holder()});
  const i32 slot = layout::kSavedLinks + 8 * depth_;
  Code caller = std::exchange(code_, {});
  emit(Op::sd, 0, layout::kData, link, slot);
  code_.add(nested());
  emit(Op::ld, link, layout::kData, 0, slot);
  emit(Op::jalr, 0, link);
  const Code callee = std::exchange(code_, std::move(caller));

  const i32 callee_start = code_.size() + 4;
  code_.add_skip(make_instruction(Op::jal), callee, false);
  // Calls from several places give one return instruction several targets.
  for (i64 calls = random_.between(1, 2); calls > 0; --calls) {
    if (random_.percent(50)) {
      emit(Op::jal, link, 0, 0, callee_start - code_.size());
      continue;
    }
    const Reg pointer = holder();
    const i32 offset = random_.pick({0, 0, -6, 11});
    const i32 ignored_bit = random_.below(2);
    code_.add_constant(Op::auipc, pointer, callee_start - code_.size() - offset + ignored_bit);
    emit(Op::jalr, link, pointer, 0, offset);
  }
}

void BlockGenerator::control_status() {
  Instruction access = with_operands(any_op(of_class<OpClass::csr>));
  access.imm =
      random_.pick({csr::fflags, csr::frm, csr::fcsr, csr::mscratch, csr::mcause, csr::mtval});
  if (!config_.portable && random_.percent(60)) {
    const u16 any = random_.pick({0x300, 0x320, 0x3a0, 0x3e0, 0x790, 0xb00, 0xc00, 0xf00}) +
                    random_.below(0x50);
    access.imm = random_.pick({csr::mstatus, csr::misa, csr::mie, csr::mip, csr::mtvec, csr::mepc,
                               csr::minstret, csr::instret, csr::mcountinhibit, csr::pmpaddr0,
                               csr::mcycle, csr::cycle, csr::time, any, any, any, any});
  }
  const bool is_clock =
      access.imm == csr::mcycle || access.imm == csr::cycle || access.imm == csr::time;
  if (is_clock && !config_.reads_clocks) access.imm = csr::minstret;
  const bool only_reads = random_.percent(csr::is_read_only(access.imm) ? 80 : 20);
  if (only_reads || access.imm == csr::mtvec)
    access = make_instruction(Op::csrrs, access.rd, 0, 0, access.imm);
  // These hold any value here, but need not elsewhere, and a breakpoint's mtval varies.
  if (config_.portable && (access.imm == csr::mcause || access.imm == csr::mtval))
    access.imm = csr::mscratch;
  emit(access);
  fold(access.rd);

  if (access.imm == csr::mstatus) {
    if (random_.percent(50)) floating_point();
    emit(Op::csrrs, holder(), 0, 0, csr::mstatus);
    emit(Op::lui, layout::kTemporary, 0, 0, CsrFile::kFs / 3);
    emit(Op::csrrs, 0, layout::kTemporary, 0, csr::mstatus);
  } else if ((access.imm == csr::frm || access.imm == csr::fcsr) && random_.percent(80)) {
    emit({.imm = csr::frm, .op = Op::csrrwi, .modifier = static_cast<u8>(random_.below(5))});
  }
}

void BlockGenerator::floating_point_off() {
  const auto change_fs = [this](Op op) {
    emit(Op::lui, layout::kTemporary, 0, 0, CsrFile::kFs);
    emit(op, 0, layout::kTemporary, 0, csr::mstatus);
  };
  change_fs(Op::csrrc);
  Instruction instruction = with_operands(any_op(random_.pick({is_fp_access, needs_fp_unit})));
  if (random_.percent(20)) instruction = make_instruction(Op::csrrs, holder(), 0, 0, csr::fcsr);
  emit(instruction);
  change_fs(Op::csrrs);
}

void BlockGenerator::trap() {
  constexpr u16 kUnknownCsr = 0x8ff;
  switch (random_.below(config_.portable ? 6 : 10)) {
    case 0: return emit(Op::ecall);
    case 1: return emit(Op::ebreak);
    case 2: return code_.add_bits(0);
    case 3: return emit(Op::csrrs, holder(), 0, 0, kUnknownCsr);
    case 4: return emit(Op::csrrw, holder(), source(false), 0, csr::mhartid);
    case 5: {
      const Reg base = holder();
      emit(Op::addi, base, layout::kData, 0, layout::kScratch + random_.between(1, 3));
      return emit(random_.pick({Op::lr_w, Op::lr_d}), holder(), base);
    }
    default: break;
  }
  // A near miss of a real encoding tries a decoder harder than random bits do.
  Instruction garbled;
  do {
    const u32 valid = with_operands(any_op(is_legal)).bits;
    const u32 near_miss = valid ^ 1U << random_.below(32);
    garbled = decode(random_.percent(60) ? near_miss : random_.next());
  } while (garbled.op != Op::illegal);
  code_.add_bits(garbled.bits);
}

void BlockGenerator::trap_return() {
  if (random_.percent(50)) {
    constexpr i32 kOrderAll = 0xff;
    const Op op = random_.pick({Op::fence, Op::fence_i, config_.portable ? Op::fence : Op::wfi});
    if (op == Op::wfi && config_.takes_interrupts) {
      emit(Op::addi, layout::kTemporary, 0, 0,
           random_.pick<i32>({-1, irq::kSoftware, irq::kTimer}));
      emit(Op::csrrs, 0, layout::kTemporary, 0, csr::mie);
    }
    return emit(op, 0, 0, 0, kOrderAll);
  }
  const Reg scratch = holder();
  // An interrupt would overwrite mepc.
  if (config_.takes_interrupts)
    emit({.imm = csr::mstatus, .op = Op::csrrci, .modifier = CsrFile::kMie});
  code_.add_constant(Op::lui, scratch, CsrFile::kMpp);
  code_.add(Op::csrrs, 0, scratch, 0, csr::mstatus);
  code_.add_constant(Op::auipc, scratch, 20);
  code_.add(Op::csrrw, 0, scratch, 0, csr::mepc);
  code_.add(Op::mret);
  code_.add(Op::addi, layout::kChecksum, layout::kChecksum, 0, 1);  // jumped over
  if (config_.takes_interrupts)
    emit({.imm = csr::mstatus, .op = Op::csrrsi, .modifier = CsrFile::kMie});
}

void BlockGenerator::self_modification() {
  Code gap;
  if (config_.portable || random_.percent(60)) gap.add(Op::fence_i);
  for (u64 count = random_.below(4); count > 0; --count) gap.add(Op::addi);
  const Instruction patch = with_operands(any_op(is_arithmetic));
  const Reg bits = holder();
  code_.add_constant(Op::lui, bits, static_cast<i32>(patch.bits));
  code_.add(Op::auipc, layout::kTemporary);
  code_.add(Op::sw, 0, layout::kTemporary, bits, 8 + gap.size());
  code_.add(gap);
  code_.add(Op::addi, layout::kChecksum, layout::kChecksum, 0, 1);  // overwritten
  fold(patch.rd);
}

void BlockGenerator::emit(const Instruction& instruction) {
  const std::optional<u16> short_form = compressed_form(instruction);
  code_.add_bits(short_form && random_.percent(70) ? *short_form : encode(instruction));
}

void BlockGenerator::fold(Reg r) {
  if (r == 0 || !(config_.portable || random_.percent(10))) return;
  if (r >= reg::f0) emit(Op::fmv_x_d, layout::kTemporary, r);
  emit(Op::add, layout::kChecksum, layout::kChecksum, r >= reg::f0 ? layout::kTemporary : r);
  // Stirring keeps equal errors, such as two wrong sign bits, from cancelling.
  emit(Op::srli, layout::kTemporary, layout::kChecksum, 0, 29);
  emit(Op::xor_, layout::kChecksum, layout::kChecksum, layout::kTemporary);
}

void BlockGenerator::aim(Reg base, i32 offset, u32 alignment) {
  const u32 reach = random_.percent(70) ? 64 : layout::kScratchBytes - 16;
  const i32 target = layout::kScratch + random_.below(reach) / alignment * alignment;
  emit(Op::addi, base, layout::kData, 0, target - offset);
  if (random_.percent(90)) return;
  // Far beyond the image, on lines that compete for one set of the caches.
  emit(Op::lui, layout::kTemporary, 0, 0, (64 << 20) + (random_.below(24) << 16));
  emit(Op::add, base, base, layout::kTemporary);
}

Op BlockGenerator::any_op(bool (*fits)(const Opcode&)) {
  u64 skip = random_.below(std::ranges::count_if(kOpcodes, fits));
  return std::ranges::find_if(kOpcodes, [&](const Opcode& row) { return fits(row) && skip-- == 0; })
      ->op;
}

Instruction BlockGenerator::with_operands(Op op) {
  const Opcode& opcode = opcode_of(op);
  Instruction instruction;
  while (instruction.op != op) {
    const u64 noise = random_.next();
    const u32 fields =
        random_.pick<u64>({noise, noise, noise, noise & noise >> 32, noise | noise >> 32});
    instruction = decode(opcode.match | (fields & ~fixed_bits(opcode)));
  }
  for (const char letter : opcode.operands) {
    if (letter == 's' || letter == 'S') instruction.rs1 = source(letter == 'S');
    if (letter == 't' || letter == 'T') instruction.rs2 = source(letter == 'T');
    if (letter == 'R') instruction.rs3 = source(true);
    if (letter == 'm' && random_.percent(30)) instruction.modifier = kDynamicRounding;
  }
  // Last, so that it is not among the recent registers that this instruction's sources come from.
  if (opcode.operands.find('d') != std::string_view::npos) instruction.rd = destination(false);
  if (opcode.operands.find('D') != std::string_view::npos) instruction.rd = destination(true);
  return decode(encode(instruction));
}

Reg BlockGenerator::source(bool fp) {
  const Reg recent = random_.percent(50) ? recent_.front() : random_.pick(recent_);
  if ((recent >= reg::f0) == fp && random_.percent(70)) return recent;
  return fp ? reg::f0 + random_.below(32) : random_.below(layout::kChecksum);
}

Reg BlockGenerator::destination(bool fp) {
  Reg chosen = fp ? reg::f0 + random_.below(32) : random_.below(layout::kChecksum);
  if (random_.percent(25)) chosen = source(fp);
  std::shift_right(recent_.begin(), recent_.end(), 1);
  return recent_.front() = chosen;
}

Reg BlockGenerator::holder() {
  const Reg chosen = destination(false);
  return chosen != 0 ? chosen : holder();
}

}  // namespace pumpsim
