#pragma once

#include <vector>

#include "pumpsim/tagunit/policy/policy.hpp"

namespace pumpsim {

/// A lookup with its inputs copied, for explanations and traces.
struct Lookup {
  u64 pc = 0;
  Opgroup group = Opgroup::compute;
  u8 flags = 0;
  std::array<Tag, input::kTagCount + 1> inputs{};
  u16 rule = Action::kNoRule;
  u64 granule = 0;
  Reg reg = 0;
  bool out_of_colours = false;
  u64 open_calls = 0;  ///< If colours are recycled, and that many leave none free.
  u8 part = 0;         ///< Of a composite. `rule` counts within it.
};

/// A call whose hook has a note.
struct HookNote {
  std::string note, function;
  u32 colour = 0;
  Range bytes;
  std::vector<u64> call_stack;  ///< From the call itself outwards.
  bool is_of_pointer = true;    ///< Otherwise it is of what lies at the address.
};

struct Denial {
  static constexpr size_t kCallsKept = 32;
  Lookup lookup;
  bool in_own_frame = false;
  std::vector<u64> call_stack{};
  std::vector<HookNote> history{};    ///< Of the colours involved.
  std::vector<Lookup> other_parts{};  ///< Of a composite, which denied the instruction too.
};

/// What the last check did besides giving its answer.
struct TagActivity {
  std::vector<u64> zeroed;  ///< Granules to zero before the instruction's own access.
  std::vector<u64> retagged;
  std::vector<Range> granule_micro_ops;
  u32 register_micro_ops = 0;
  RegSet micro_op_registers = 0;
  OpgroupSet issued_opgroups{};  ///< Those of its micro-ops.
  /// The lookup that the micro-ops follow. Null if it was a memory access.
  const Action* own_action = nullptr;
  Opgroup own_group = Opgroup::compute;
  bool denied = false;     ///< Also when the machine continues past a denial.
  bool maybe_any = false;  ///< If not, all of the above is empty, and it has not restarted.
  bool restarted = false;  ///< Start-up code left every activation and frame behind.
  RegSet retagged_registers = 0;
  /// Tagged words that went to or from the record of an offer, one a cycle.
  u32 record_words = 0;
  Range record{};               ///< The stack whose cache lines stand for that record's.
  bool starts_handler = false;  ///< The trap has made its handler an activation.
  /// Parts of granules to zero before the instruction's own access, even if that is denied.
  std::vector<Range> zeroed_bytes{};
  bool loses_buffer = false;         ///< What is zeroed was a jump buffer's, and may yet be read.
  bool swept = false;                ///< Colours were recycled, so any tag may have changed.
  std::vector<const Hook*> hooks{};  ///< Those that ran.

  void clear();
};

}  // namespace pumpsim
