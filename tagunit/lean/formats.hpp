#pragma once

#include <array>
#include <optional>

#include "pumpsim/tagunit/policy/opgroups.hpp"
#include "pumpsim/tlm/isa/registers.hpp"

/// The bits that the lean unit and its handler exchange. rtl/lean/lean_pkg.sv has the same
/// layouts, and docs/lean-unit.md explains them.
namespace pumpsim::lean {

/// `kWidth` bits of a word, from bit `kAt` up.
template <unsigned kAt, unsigned kWidth>
struct Field {
  static constexpr u64 kMax = (u64{1} << kWidth) - 1;
  static constexpr u64 get(u64 word) { return word >> kAt & kMax; }
  static constexpr u64 put(u64 value) { return (value & kMax) << kAt; }
  static constexpr u64 with(u64 word, u64 value) { return (word & ~put(kMax)) | put(value); }
};

/// The unit compares 48 bits of an address. The handler takes any that is not their sign extension.
inline constexpr unsigned kAddressBits = 48;
constexpr u64 low_bits(u64 address) { return Field<0, kAddressBits>::get(address); }
constexpr u64 sign_extended(u64 address) {
  return static_cast<i64>(address << (64 - kAddressBits)) >> (64 - kAddressBits);
}
constexpr bool is_canonical(u64 address) { return sign_extended(address) == address; }

/// The tag of a granule of stack.
namespace stack_tag {
using Colour = Field<0, 11>;
using State = Field<11, 5>;
/// With this state, the colour's bits number one of the kinds that have no colour.
inline constexpr u8 kColourless = 0;
/// The handler holds the tag, but for any colour. The states between these two are plain kinds.
inline constexpr u8 kWithHandler = 7;
/// This and those above it are saves, of each callee-saved register in turn.
inline constexpr u8 kFirstSave = 8;

constexpr u8 state_of_save(Reg r) {
  return kFirstSave + std::popcount(reg::kCalleeSaved & (reg::bit(r) - 1));
}
}  // namespace stack_tag

inline constexpr unsigned kTagsInLine = 8, kWordsInLine = 2;

/// The tag of a register, as a key or an action has it.
namespace register_tag {
using Kind = Field<0, 2>;
using Standing = Field<2, 2>;
inline constexpr u8 kWithHandler = 3;  ///< A kind.
inline constexpr u8 kLost = 0, kOwn = 1, kLent = 2, kFixed = 3;
}  // namespace register_tag

/// A key of the rule cache. What a lookup lacks is 0.
namespace key {
using Group = Field<0, 6>;
using Rs1 = Field<6, 4>;
using Rs2 = Field<10, 4>;
using Rs3 = Field<14, 4>;
using Mem = Field<18, 4>;
using Age = Field<22, 2>;           ///< Of the granule's colour, against the running one.
using SameRegister = Field<24, 1>;  ///< The granule is a save of the register that is named.
using Narrow = Field<25, 1>;
using Irregular = Field<26, 1>;
using CalleeSaved = Field<27, 1>;
using AtBase = Field<28, 1>;  ///< At a label: sp is then as it was at the call.
inline constexpr unsigned kBits = 29;

/// Values of Mem. Those below are colourless kinds, and those above are kSave plus a state.
inline constexpr u8 kGlobal = 6, kCodeOrGlobal = 7, kSave = 8;
inline constexpr u8 kSame = 0, kOlder = 1, kYounger = 2;
}  // namespace key

/// What the rule cache holds for a key.
namespace action {
using Assist = Field<0, 1>;  ///< The handler takes the whole check. Every denial is one.
using WritesRegister = Field<1, 1>;
using Register = Field<2, 4>;
using WritesMem = Field<6, 1>;
using Mem = Field<7, 4>;          ///< As in a key. A save is of the register that is named.
using NextColour = Field<11, 1>;  ///< It gets the callee's or the caller's, not the running one.
using Zero = Field<12, 1>;
inline constexpr unsigned kBits = 13;
}  // namespace action

/// Says which of 32 halfwords of memory start an instruction that has a label.
namespace directory {
inline constexpr unsigned kCoveredBytes = 64;
using Present = Field<0, 32>;
using FirstLabel = Field<32, 24>;  ///< The others follow it in the table of labels.

constexpr u64 bit_of(u64 pc) { return u64{1} << pc % kCoveredBytes / 2; }
constexpr bool lists(u64 word, u64 pc) { return (word & bit_of(pc)) != 0; }
/// Of a label that `word` lists.
constexpr u64 index_of(u64 word, u64 pc) {
  return FirstLabel::get(word) + std::popcount(word & (bit_of(pc) - 1));
}
}  // namespace directory

/// A label. Sizes and distances are in granules, unless they are of code.
namespace label {
using Op = Field<0, 3>;
inline constexpr u8 kAssist = 0, kCall = 1, kTailCall = 2, kReturn = 3, kResize = 4;

// A call or a tail call.
using Arguments = Field<3, 16>;  ///< a0 to a7, then fa0 to fa7.
// A call.
using Results = Field<19, 4>;         ///< a0, a1, fa0, fa1.
using StackArguments = Field<23, 7>;  ///< From sp up.
// A tail call. It may count only if it leaves its function, which has so many halfwords around it.
using IsConditional = Field<19, 1>;
using CodeBefore = Field<20, 20>;
using CodeAfter = Field<40, 20>;

// A resize.
using Publishes = Field<3, 1>;
using Move = Field<4, 2>;  ///< How sp must move, or else the handler takes the check.
inline constexpr u8 kAnyMove = 0, kNotDown = 1, kDownBySize = 2, kUpBySize = 3;
using Size = Field<6, 12>;
using Public = Field<18, 2>;  ///< What is public of the stack that it allocates.
inline constexpr u8 kNoExtent = 0, kOneExtent = 1, kExtentList = 2, kAll = 3;
/// An extent reaches from Near to Far below the old sp.
using Near = Field<20, 20>;
using Far = Field<40, 20>;
using List = Field<20, 24>;  ///< Where the list is in the table. Its words have Near and Far,
using IsLast = Field<0, 1>;  ///< and this.

/// If the label is a tail call that counts only if it leaves its function.
constexpr std::optional<Range> function_of_tail_call(u64 pc, u64 word) {
  if (Op::get(word) != kTailCall || IsConditional::get(word) == 0) return {};
  return Range{pc - 2 * CodeBefore::get(word), pc + 2 * CodeAfter::get(word)};
}

constexpr RegSet registers_of(u64 bits, unsigned of_each_file) {
  return (bits & ((1U << of_each_file) - 1)) << reg::a0 | (bits >> of_each_file) << reg::fa0;
}
constexpr RegSet arguments(u64 bits) { return registers_of(bits, 8); }
constexpr RegSet results(u64 bits) { return registers_of(bits, 2); }
constexpr u64 argument_bits(RegSet set) {
  return (set >> reg::a0 & 0xff) | (set >> reg::fa0 & 0xff) << 8;
}
constexpr u64 result_bits(RegSet set) { return (set >> reg::a0 & 3) | (set >> reg::fa0 & 3) << 2; }
}  // namespace label

/// One activation's record on the frame stack. Its frame is all from sp up to its base.
struct Frame {
  static constexpr unsigned kWords = 4, kWordWithColour = 2;
  using Words = std::array<u64, kWords>;
  // The third word.
  using Colour = Field<0, 11>;
  using Base = Field<11, 28>;
  using PublicNear = Field<39, 20>;
  using HasCalled = Field<59, 1>;
  // The fourth.
  using CallSite = Field<0, 32>;
  using PublicFar = Field<32, 20>;
  using Results = Field<52, 4>;
  using Received = Field<56, 7>;
  using Published = Field<63, 1>;

  RegSet own = 0, intact = 0;
  u32 colour = 0;
  u32 base = 0;  ///< In granules above the bottom of the stack.
  /// All its public granules are between these distances below the base. Both are 0 for none.
  u32 public_near = 0, public_far = 0;
  u32 call_site = 0;  ///< The low bits of the call's address, in halfwords.
  u8 results = 0;     ///< As in the call's label.
  u8 received = 0;    ///< Granules of stack arguments, from the base up.
  bool has_called = false, published = false;

  Words pack() const {
    return {own, intact,
            Colour::put(colour) | Base::put(base) | PublicNear::put(public_near) |
                HasCalled::put(has_called),
            CallSite::put(call_site) | PublicFar::put(public_far) | Results::put(results) |
                Received::put(received) | Published::put(published)};
  }
  static Frame unpack(const Words& words) {
    Frame frame{words[0], words[1]};
    frame.colour = Colour::get(words[2]);
    frame.base = Base::get(words[2]);
    frame.public_near = PublicNear::get(words[2]);
    frame.has_called = HasCalled::get(words[2]) != 0;
    frame.call_site = CallSite::get(words[3]);
    frame.public_far = PublicFar::get(words[3]);
    frame.results = Results::get(words[3]);
    frame.received = Received::get(words[3]);
    frame.published = Published::get(words[3]) != 0;
    return frame;
  }
};

}  // namespace pumpsim::lean
