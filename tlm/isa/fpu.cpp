#include "pumpsim/tlm/isa/fpu.hpp"

#include "pumpsim/tlm/isa/soft_float.hpp"

namespace pumpsim {
namespace {

/// Op lists the double-precision operations in the same order as the single-precision ones.
constexpr int kDoubleOpOffset = static_cast<int>(Op::fmadd_d) - static_cast<int>(Op::fmadd_s);
static_assert(static_cast<int>(Op::fcvt_d_s) - static_cast<int>(Op::fcvt_s_d) == kDoubleOpOffset);

u64 unbox(u64 value) { return value >= kNanBox ? value - kNanBox : SoftSingle::kCanonicalNan; }

/// `op` is the single-precision name of the operation, whichever precision `Float` is.
template <class Float, class OtherFloat>
u64 fp_compute(Float& fp, Op op, u64 a, u64 b, u64 c) {
  constexpr u64 kSign = Float::kSign;
  switch (op) {
    case Op::fmadd_s: return fp.multiply_add(a, b, c);
    case Op::fmsub_s: return fp.multiply_add(a, b, c ^ kSign);
    case Op::fnmsub_s: return fp.multiply_add(a ^ kSign, b, c);
    case Op::fnmadd_s: return fp.multiply_add(a ^ kSign, b, c ^ kSign);
    case Op::fadd_s: return fp.add(a, b);
    case Op::fsub_s: return fp.add(a, b ^ kSign);
    case Op::fmul_s: return fp.multiply(a, b);
    case Op::fdiv_s: return fp.divide(a, b);
    case Op::fsqrt_s: return fp.square_root(a);
    case Op::fsgnj_s: return Float::magnitude(a) | (b & kSign);
    case Op::fsgnjn_s: return Float::magnitude(a) | (~b & kSign);
    case Op::fsgnjx_s: return a ^ (b & kSign);
    case Op::fmin_s: return fp.minimum_or_maximum(a, b, false);
    case Op::fmax_s: return fp.minimum_or_maximum(a, b, true);
    case Op::feq_s: return fp.equal(a, b);
    case Op::flt_s: return fp.less(a, b);
    case Op::fle_s: return fp.less_or_equal(a, b);
    case Op::fclass_s: return Float::classify(a);
    case Op::fcvt_w_s: return fp.to_integer(a, 32, true);
    case Op::fcvt_wu_s: return fp.to_integer(a, 32, false);
    case Op::fcvt_l_s: return fp.to_integer(a, 64, true);
    case Op::fcvt_lu_s: return fp.to_integer(a, 64, false);
    case Op::fcvt_s_w: return fp.from_integer(static_cast<i32>(a));
    case Op::fcvt_s_wu: return fp.from_integer(static_cast<u32>(a));
    case Op::fcvt_s_l: return fp.from_integer(static_cast<i64>(a));
    case Op::fcvt_s_lu: return fp.from_integer(a);
    case Op::fcvt_s_d: return fp.template convert_from<OtherFloat>(a);
    default: return a;  // the moves between register files
  }
}

FpResult execute_single(Op op, u64 a, u64 b, u64 c, Rounding rounding) {
  if (op == Op::fmv_x_w) return {static_cast<u64>(sign_extend(a, 32))};
  const bool reads_single = op < Op::fcvt_s_w;
  const bool writes_single = op < Op::feq_s || op >= Op::fcvt_s_w;
  SoftSingle fp(rounding);
  const u64 value =
      fp_compute<SoftSingle, SoftDouble>(fp, op, reads_single ? unbox(a) : a, unbox(b), unbox(c));
  return {writes_single ? value | kNanBox : value, fp.flags()};
}

FpResult execute_double(Op op, u64 a, u64 b, u64 c, Rounding rounding) {
  const Op as_single = static_cast<Op>(static_cast<int>(op) - kDoubleOpOffset);
  SoftDouble fp(rounding);
  const u64 value =
      fp_compute<SoftDouble, SoftSingle>(fp, as_single, op == Op::fcvt_d_s ? unbox(a) : a, b, c);
  return {value, fp.flags()};
}

}  // namespace

FpResult fp_execute(const Instruction& instruction, u64 a, u64 b, u64 c, u8 rounding) {
  const auto mode = static_cast<Rounding>(rounding);
  return instruction.op >= Op::fmadd_d ? execute_double(instruction.op, a, b, c, mode)
                                       : execute_single(instruction.op, a, b, c, mode);
}

}  // namespace pumpsim
