#include "pumpsim/tlm/isa/absent_extension.hpp"

#include <algorithm>

#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {
namespace {

struct AbsentEncoding {
  u32 match;
  u32 mask;
  std::string_view extension;
};

/// The first that fits decides.
// clang-format off
constexpr auto kAbsentEncodings = std::to_array<AbsentEncoding>({
    {0x00008000, 0x0000f803, "Zcb"},      // c.lbu, c.lhu, c.lh
    {0x00008800, 0x0000fc03, "Zcb"},      // c.sb
    {0x00008c00, 0x0000fc43, "Zcb"},      // c.sh
    {0x00009c41, 0x0000fc63, "Zcb"},      // c.mul
    {0x00009c61, 0x0000fc73, "Zcb"},      // c.zext.b to c.sext.h
    {0x00009c71, 0x0000fc7b, "Zcb"},      // c.zext.w, c.not
    {0x00006081, 0x0000f8ff, "Zcmop"},
    {0x00000057, 0x0000007f, "V"},
    {0x00000007, 0x0000705f, "V"},        // loads and stores of 8-bit elements
    {0x00005007, 0x0000705f, "V"},        // of 16-bit ones
    {0x00006007, 0x0000605f, "V"},        // of wider ones
    {0x00002077, 0x0000707f, "Zvk"},
    {0xf0100053, 0xf9f0707f, "Zfa"},      // fli
    {0x28002053, 0xf800607f, "Zfa"},      // fminm, fmaxm
    {0x40400053, 0xf9e0007f, "Zfa"},      // fround, froundnx
    {0xa0004053, 0xf800607f, "Zfa"},      // fleq, fltq
    {0xc2801053, 0xfff0707f, "Zfa"},      // fcvtmod.w.d
    {0x44800053, 0xfff0007f, "Zfbfmin"},  // fcvt.bf16.s
    {0x40600053, 0xfff0007f, "Zfbfmin"},  // fcvt.s.bf16
    {0x00001007, 0x0000705f, "Zfhmin"},   // flh, fsh
    {0xe4000053, 0xeff0707f, "Zfhmin"},   // fmv.x.h, fmv.h.x
    {0x40200053, 0xfdf0007f, "Zfhmin"},   // fcvt.s.h, fcvt.d.h
    {0x44000053, 0xffe0007f, "Zfhmin"},   // fcvt.h.s, fcvt.h.d
    {0x04000053, 0x0600007f, "Zfh"},
    {0x04000043, 0x06000073, "Zfh"},      // fused multiply-adds
    {0x00004007, 0x0000705f, "Q"},        // flq, fsq
    {0x40300053, 0xfdf0007f, "Q"},        // fcvt.s.q, fcvt.d.q
    {0x06000053, 0x0600007f, "Q"},
    {0x06000043, 0x06000073, "Q"},        // fused multiply-adds
    {0x0a001033, 0xfe00707f, "Zbc"},      // clmul
    {0x0a002033, 0xfe00607f, "Zbc"},      // clmulr, clmulh
    {0x08004033, 0xfe007077, "Zbkb"},     // pack, packw
    {0x08007033, 0xfe00707f, "Zbkb"},     // packh
    {0x68705013, 0xfff0707f, "Zbkb"},     // brev8
    {0x28002033, 0xfe00707f, "Zbkx"},     // xperm4
    {0x28004033, 0xfe00707f, "Zbkx"},     // xperm8
    {0x3a000033, 0xfa00707f, "Zknd"},     // aes64ds, aes64dsm
    {0x30001013, 0xfff0707f, "Zknd"},     // aes64im
    {0x32000033, 0xfa00707f, "Zkne"},     // aes64es, aes64esm
    {0x31001013, 0xff00707f, "Zkne"},     // aes64ks1i, which Zknd has too
    {0x7e000033, 0xfe00707f, "Zkne"},     // aes64ks2, likewise
    {0x10001013, 0xff80707f, "Zknh"},
    {0x10801013, 0xffe0707f, "Zksh"},
    {0x30000033, 0x3a00707f, "Zksed"},
    {0x0000200f, 0xffe07fff, "Zicbom"},   // cbo.inval, cbo.clean
    {0x0020200f, 0xfff07fff, "Zicbom"},   // cbo.flush
    {0x0040200f, 0xfff07fff, "Zicboz"},
    {0x00d00073, 0xfeffffff, "Zawrs"},
    {0x0000002f, 0x0000607f, "Zabha"},
    {0x2800202f, 0xf800607f, "Zacas"},    // amocas.w, amocas.d
    {0x2800402f, 0xf800707f, "Zacas"},    // amocas.q
    {0x4800202f, 0xf800607f, "Zicfiss"},  // ssamoswap
    {0x81c04073, 0xb3c0707f, "Zimop"},    // mop.r
    {0x82004073, 0xb200707f, "Zimop"},    // mop.rr
    {0x10200073, 0xffffffff, "S"},        // sret
    {0x12000073, 0xfe007fff, "S"},        // sfence.vma
    {0x16000073, 0xfe007fff, "Svinval"},  // sinval.vma
    {0x18000073, 0xffefffff, "Svinval"},  // sfence.w.inval, sfence.inval.ir
    {0x22000073, 0xba007fff, "H"},        // hfence, hinval
    {0x60004073, 0xf000707f, "H"},        // hlv, hlvx, hsv
    {0x70200073, 0xffffffff, "Smrnmi"},   // mnret
    {0x7b200073, 0xffffffff, "Sdext"},    // dret
    {0x0000000b, 0x0000005f, "custom"},   // custom-0, custom-1
    {0x0000005b, 0x0000005f, "custom"},   // custom-2, custom-3
});
// clang-format on

}  // namespace

std::optional<std::string_view> absent_extension(u32 bits) {
  if (decode(bits).op != Op::illegal) return std::nullopt;
  const auto* const found = std::ranges::find_if(
      kAbsentEncodings,
      [bits](const AbsentEncoding& row) { return (bits & row.mask) == row.match; });
  return found != kAbsentEncodings.end() ? std::optional(found->extension) : std::nullopt;
}

}  // namespace pumpsim
