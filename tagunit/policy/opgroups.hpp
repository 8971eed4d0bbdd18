#pragma once

#include <initializer_list>

#include "pumpsim/tagunit/policy/flags.hpp"

namespace pumpsim {

// clang-format off
/// The kinds of lookup that rules tell apart. Each has a row in kOpgroups. Its number is part of
/// the rule-cache key, and so chooses the set: add a new one at the end.
enum class Opgroup : u8 {
  compute, move, branch, jump, load, store, atomic, csr, system, host_call,
  call, tailcall, return_, resize, set_sp, stray_fetch, host_read, host_write,
  alloc_slot, realloc_slot, alloc_public, dealloc_slot, dealloc_public,
  pass_slot, drop_slot, return_slot, publish_slot, unpublish_slot,
  pass_reg, return_reg, clear_reg, promote, operand,
  save, output, unwind, trap, trap_return, resume_reg, unwinder_load, unwinder_store,
  hook, hook_range,
};
// clang-format on

/// As `Opgroups` in rtl/rule_cache/rule_pkg.sv.
inline constexpr unsigned kMaxOpgroups = 64;

/// The tag inputs of a rule. Micro-ops reuse the operand ports under other names.
namespace input {
inline constexpr u8 pc = 0, rs1 = 1, rs2 = 2, rs3 = 3, mem = 4;
inline constexpr u8 reg = rs1, above = rs1, link = rs2, offered = rs2, next = rs3;
inline constexpr u8 caller = rs2, hook = rs3;
inline constexpr u8 kTagCount = 5;
/// The instruction's own tag, whose fields are the facts of query.hpp.
inline constexpr u8 facts = 5;
}  // namespace input

/// What the policy language calls an opgroup and its ports, and how the tag unit issues it.
struct OpgroupInfo {
  /// Where a micro-op runs. It is issued only if the policy has a rule for it.
  enum class Lanes : u8 { none, granules, registers };

  std::string_view name;
  std::array<std::string_view, input::kTagCount> inputs;  ///< Empty where it has none.
  std::string_view register_output;
  bool may_zero = false;
  /// The names of `key_flags`.
  std::array<std::string_view, kKeyFlagBits> flags = {"narrow", "public_rd", "off_stack",
                                                      "irregular", "lowest"};
  Opgroup group = Opgroup::compute;
  KeyFlags key_flags{};       ///< From the lowest bit up.
  Lanes lanes = Lanes::none;  ///< None for an instruction's own lookup.
  bool may_defer = false;     ///< Later instructions may pass it, if its rules cannot deny.
};

inline constexpr std::array kOpgroups = [] {
  using enum Opgroup;
  using enum Flag;
  using enum OpgroupInfo::Lanes;
  using Inputs = std::array<std::string_view, input::kTagCount>;
  constexpr Inputs kOperands = {"pc", "rs1", "rs2", "rs3", ""};
  constexpr Inputs kAccess = {"pc", "rs1", "rs2", "rs3", "mem"};
  constexpr Inputs kTailCall = {"pc", "rs1", "link", "", ""};
  constexpr Inputs kHostAccess = {"pc", "rs1", "rs2", "pointer", "mem"};
  constexpr Inputs kSlot = {"pc", "", "link", "next", "mem"};
  constexpr Inputs kPublicSlot = {"pc", "above", "link", "next", "mem"};
  constexpr Inputs kRegister = {"pc", "reg", "link", "next", ""};
  constexpr Inputs kRegisterAndSlot = {"pc", "reg", "link", "next", "mem"};
  constexpr Inputs kOneOperand = {"pc", "reg", "", "", ""};
  constexpr Inputs kLanding = {"pc", "rs1", "offered", "", ""};
  constexpr Inputs kResumed = {"pc", "reg", "offered", "next", ""};
  constexpr Inputs kTrap = {"pc", "rs1", "", "", ""};
  constexpr Inputs kHook = {"pc", "reg", "caller", "insn", "mem"};
  constexpr KeyFlags kStandard = {narrow, public_rd, off_stack, irregular, lowest};
  constexpr KeyFlags kArithmetic = {clears, public_rd, off_stack, subtracts, selects};
  constexpr KeyFlags kStore = {narrow, public_rd, off_stack, irregular, stores_callee_saved};
  constexpr KeyFlags kReturn = {narrow, moved_pointers, off_stack, irregular, lowest};
  constexpr KeyFlags kAllocation = {object, public_rd, off_stack, irregular, lowest};
  constexpr KeyFlags kOperandClass = {callee_saved, public_rd, off_stack, irregular, lowest};
  constexpr KeyFlags kLandingFaults = {dead, moved_pointers, moved_sp, irregular, astray};
  constexpr KeyFlags kComparison = {changed, public_rd, off_stack, irregular, lowest};
  constexpr KeyFlags kTrustedAccess = {narrow, public_rd, off_stack, irregular, unwinder_frame};
  constexpr unsigned kZeroes = 1, kDefers = 2;
  const auto row = [](Opgroup group, std::string_view name, const Inputs& inputs,
                      std::string_view output, const KeyFlags& flags, OpgroupInfo::Lanes lanes,
                      unsigned may = 0) {
    OpgroupInfo made{name,  inputs, output, (may & kZeroes) != 0, {},
                     group, flags,  lanes,  (may & kDefers) != 0};
    for (unsigned bit = 0; bit < kKeyFlagBits; ++bit)
      made.flags[bit] = kFlags[static_cast<size_t>(flags[bit])].name;
    return made;
  };
  return std::array{
      row(compute, "compute", kOperands, "rd", kArithmetic, none),
      row(move, "move", kOperands, "rd", kArithmetic, none),
      row(branch, "branch", kOperands, "rd", kStandard, none),
      row(jump, "jump", kOperands, "rd", kStandard, none),
      row(load, "load", kAccess, "rd", kStandard, none, kZeroes),
      row(store, "store", kAccess, "rd", kStore, none, kZeroes),
      row(atomic, "atomic", kAccess, "rd", kStandard, none, kZeroes),
      row(csr, "csr", kOperands, "rd", kStandard, none),
      row(system, "system", kOperands, "rd", kStandard, none),
      row(host_call, "host_call", kOperands, "rd", kStandard, none),
      row(call, "call", kOperands, "rd", kStandard, none),
      row(tailcall, "tailcall", kTailCall, "link", kStandard, none),
      row(return_, "return", kOperands, "rd", kReturn, none),
      row(resize, "resize", kOperands, "rd", kStandard, none),
      row(set_sp, "set_sp", kOperands, "rd", kStandard, none),
      row(stray_fetch, "stray_fetch", kAccess, "rd", kStandard, none),
      row(host_read, "host_read", kHostAccess, "rd", kStandard, none, kZeroes),
      row(host_write, "host_write", kHostAccess, "rd", kStandard, none, kZeroes),
      row(alloc_slot, "alloc_slot", kSlot, "", kStandard, granules, kZeroes | kDefers),
      row(realloc_slot, "realloc_slot", kSlot, "", kStandard, granules, kZeroes | kDefers),
      row(alloc_public, "alloc_public", kPublicSlot, "", kAllocation, granules, kZeroes | kDefers),
      row(dealloc_slot, "dealloc_slot", kSlot, "", kStandard, granules, kZeroes | kDefers),
      row(dealloc_public, "dealloc_public", kSlot, "", kStandard, granules, kZeroes | kDefers),
      row(pass_slot, "pass_slot", kSlot, "", kStandard, granules, kZeroes | kDefers),
      row(drop_slot, "drop_slot", kSlot, "", kStandard, granules, kZeroes | kDefers),
      row(return_slot, "return_slot", kSlot, "", kStandard, granules, kZeroes | kDefers),
      row(publish_slot, "publish_slot", kSlot, "", kStandard, granules, kZeroes | kDefers),
      row(unpublish_slot, "unpublish_slot", kSlot, "", kStandard, granules, kZeroes | kDefers),
      row(pass_reg, "pass_reg", kRegister, "reg", kStandard, registers, kDefers),
      row(return_reg, "return_reg", kRegister, "reg", kStandard, registers, kDefers),
      row(clear_reg, "clear_reg", kRegister, "reg", kStandard, registers, kDefers),
      // It writes a register from the granule lanes, which the scoreboard does not cover.
      row(promote, "promote", kRegisterAndSlot, "reg", kStandard, granules),
      row(operand, "operand", kOneOperand, "", kOperandClass, registers, kZeroes),
      row(save, "save", kAccess, "rd", kStore, none, kZeroes),
      row(output, "output", kOperands, "", kStandard, none),
      row(unwind, "unwind", kLanding, "", kLandingFaults, none),
      row(trap, "trap", kTrap, "", kStandard, none),
      row(trap_return, "trap_return", kLanding, "", kLandingFaults, none),
      row(resume_reg, "resume_reg", kResumed, "reg", kComparison, registers),
      row(unwinder_load, "unwinder_load", kAccess, "rd", kTrustedAccess, none),
      row(unwinder_store, "unwinder_store", kAccess, "rd", kTrustedAccess, none, kZeroes),
      row(hook, "hook", kHook, "reg", kStandard, registers),
      row(hook_range, "hook_range", kHook, "", kStandard, granules),
  };
}();
inline constexpr unsigned kOpgroupCount = kOpgroups.size();
static_assert(is_indexed_by(kOpgroups, &OpgroupInfo::group) && kOpgroupCount <= kMaxOpgroups);

constexpr const OpgroupInfo& info(Opgroup group) { return kOpgroups[static_cast<size_t>(group)]; }
constexpr bool is_micro_op(Opgroup group) { return info(group).lanes != OpgroupInfo::Lanes::none; }
/// A policy takes up non-local control flow only by naming these, so `any` leaves them out.
constexpr bool is_non_local(Opgroup group) {
  return group >= Opgroup::save && group <= Opgroup::unwinder_store;
}

/// `key_flags` the other way round: by opgroup and flag.
inline constexpr auto kFlagBits = [] {
  std::array<std::array<u8, kFlags.size()>, kOpgroupCount> bits{};
  for (size_t group = 0; group < kOpgroupCount; ++group) {
    for (unsigned bit = 0; bit < kKeyFlagBits; ++bit)
      bits[group][static_cast<size_t>(kOpgroups[group].key_flags[bit])] = 1 << bit;
  }
  return bits;
}();

/// The bit that `flag` has in the opgroup's queries, clauses and keys. 0 if it has no such flag.
constexpr u8 flag_bit(Opgroup group, Flag flag) {
  return kFlagBits[static_cast<size_t>(group)][static_cast<size_t>(flag)];
}

class OpgroupSet {
 public:
  constexpr OpgroupSet() = default;
  constexpr OpgroupSet(std::initializer_list<Opgroup> groups) {
    for (const Opgroup group : groups) add(group);
  }
  /// Those whose row satisfies `holds`.
  template <class Predicate>
  static constexpr OpgroupSet where(Predicate holds) {
    OpgroupSet set;
    for (const OpgroupInfo& row : kOpgroups) {
      if (holds(row)) set.add(row.group);
    }
    return set;
  }

  constexpr void add(Opgroup group) { bits_ |= bit(group); }
  constexpr bool contains(Opgroup group) const { return (bits_ & bit(group)) != 0; }
  constexpr bool empty() const { return bits_ == 0; }
  /// Bit n stands for the opgroup numbered n.
  constexpr u64 bits() const { return bits_; }

  constexpr OpgroupSet operator&(OpgroupSet other) const { return of(bits_ & other.bits_); }
  constexpr OpgroupSet operator|(OpgroupSet other) const { return of(bits_ | other.bits_); }
  constexpr OpgroupSet operator-(OpgroupSet other) const { return of(bits_ & ~other.bits_); }
  constexpr bool operator==(const OpgroupSet&) const = default;

 private:
  static constexpr u64 bit(Opgroup group) { return u64{1} << static_cast<unsigned>(group); }
  static constexpr OpgroupSet of(u64 bits) {
    OpgroupSet set;
    set.bits_ = bits;
    return set;
  }

  u64 bits_ = 0;
};

}  // namespace pumpsim
