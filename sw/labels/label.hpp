#pragma once

#include <map>
#include <string>
#include <vector>

#include "pumpsim/tlm/isa/enum_table.hpp"
#include "pumpsim/tlm/isa/registers.hpp"

namespace pumpsim {

/// `size` bytes at `offset` from the value that `base` has before the instruction.
struct Extent {
  Reg base = reg::sp;
  i64 offset = 0;
  u64 size = 0;

  bool operator==(const Extent&) const = default;
};

/// A security-relevant operation of the paper. Each kind has a row in kOperationKinds.
struct Operation {
  enum class Kind : u8 {
    call,
    tailcall,
    return_,
    alloc,    ///< Of `extent`. Next to a resize, only of the part that the move of sp covers.
    dealloc,  ///< Of `extent`.
    resize,   ///< An alloc or dealloc of whatever the instruction really moves sp over.
    publish,  ///< The stack arguments that this activation received are public until it returns.
    /// rd, or what a store writes, points to the object at `extent`; with base x0, at rd's value.
    promote,
    propagate,  ///< rd has the provenance of an operand, as a sum has.
    clear,      ///< rd has no provenance.
    save,       ///< The register that it stores goes into a jump buffer.
    unwind_sp,  ///< sp gets the value for the `unwind` that follows.
    unwind,     ///< Ends every activation above the one that offered the place where it lands.
  };

  /// Under the provenance model, a public allocation may be an object that only pointers reach.
  enum class Object : u8 {
    none,
    whole,
    lower_part,  ///< Continues this activation's object that lies just above it, if there is one.
  };

  Kind kind = Kind::call;
  bool is_public = false;  ///< alloc, resize.
  Extent extent{};         ///< alloc, dealloc, promote.
  RegSet arguments = 0;    ///< call, tailcall.
  RegSet results = 0;  ///< call. A tail call ends at the pending call's return and has its results.
  std::vector<Extent> stack_arguments{};  ///< call, tailcall.
  bool forwards_stack_arguments = false;  ///< tailcall: also passes all that it received.
  Object object = Object::none;           ///< alloc, resize.
  /// An alloc of an object. A boundary is an address that is both the end of one object and the
  /// start of the next, so that a pointer formed there may be meant for either.
  bool starts_at_boundary = false;
  bool ends_at_boundary = false;
  /// Inferred for a value that only the run knows. Such a tail call counts if it leaves its
  /// function, and such a resize if it frees stack; otherwise the instruction has no label. Such an
  /// unwind is a return if it goes back to its own call and lands at no offer.
  bool is_conditional = false;
  /// With ends_at_boundary: the function is seen to use that address as an end. A policy that
  /// knows nothing of boundaries then gets the two objects as one.
  bool uses_its_end = false;
  /// An alloc on an instruction that rounds sp down: `extent` counts from the result.
  bool counts_from_new_sp = false;
  /// A call whose return place stays open to an `unwind` after it has returned, as setjmp's does.
  bool offers_return = false;
  u64 landing_pad = 0;  ///< Where an `unwind` may end this call, if anywhere.

  bool transfers_control() const;
  bool sets_provenance() const;
  bool operator==(const Operation&) const = default;
};

/// What all the operations of one kind have in common.
struct OperationInfo {
  /// What it changes.
  enum class Role : u8 {
    control,     ///< Which activation runs.
    frame,       ///< Which bytes the running activation holds.
    sharing,     ///< Who may use bytes that it already holds.
    provenance,  ///< Which object a register points to.
    unwinding,   ///< Nothing yet: it prepares an unwind, and stands alone.
  };
  /// The instructions that it may label. Arithmetic must not write sp, gp or tp.
  enum class Site : u8 { any, jump, alu_to_sp, alu_or_store, arithmetic, store, to_sp };
  /// Which members of Operation it uses.
  enum Field : u8 { kExtent = 1, kAccess = 2, kArguments = 4, kResults = 8 };

  Operation::Kind kind;
  const char* name;  ///< In listings and JSON, and after `pump_` in the label macros.
  u8 section_code;   ///< From 1 to 63. Files hold it, so it never changes.
  Role role;
  Site site;
  u8 fields = 0;

  constexpr bool has(Field field) const { return (fields & field) != 0; }
};

inline constexpr std::array kOperationKinds = [] {
  using enum Operation::Kind;
  using enum OperationInfo::Role;
  using enum OperationInfo::Site;
  using enum OperationInfo::Field;
  return std::to_array<OperationInfo>({
      {call, "call", 1, control, jump, kArguments | kResults},
      {tailcall, "tailcall", 2, control, jump, kArguments},
      {return_, "return", 3, control, jump},
      {alloc, "alloc", 4, frame, any, kExtent | kAccess},
      {dealloc, "dealloc", 5, frame, any, kExtent},
      {resize, "resize", 6, frame, alu_to_sp, kAccess},
      {publish, "publish", 7, sharing, any},
      {promote, "promote", 8, provenance, alu_or_store, kExtent},
      {propagate, "propagate", 9, provenance, arithmetic},
      {clear, "clear", 10, provenance, arithmetic},
      {save, "save", 11, unwinding, store},
      {unwind_sp, "unwind_sp", 12, unwinding, to_sp},
      {unwind, "unwind", 13, control, jump},
  });
}();
static_assert(is_indexed_by(kOperationKinds, &OperationInfo::kind));

constexpr const OperationInfo& info(Operation::Kind kind) {
  return kOperationKinds[static_cast<size_t>(kind)];
}
inline bool Operation::transfers_control() const {
  return info(kind).role == OperationInfo::Role::control;
}
inline bool Operation::sets_provenance() const {
  return info(kind).role == OperationInfo::Role::provenance;
}

/// The operations of one instruction, in order. A byte goes to the first alloc that names it, so
/// public objects come before the private rest of their frame. A call, tail call or return is
/// last, and only on a jal or jalr; a resize is only on an ALU instruction that writes sp. An
/// operation that sets provenance stands alone.
using Label = std::vector<Operation>;

/// By Operation::Kind.
inline constexpr std::array kOperationNames = [] {
  std::array<const char*, kOperationKinds.size()> names{};
  for (size_t i = 0; i < names.size(); ++i) names[i] = kOperationKinds[i].name;
  return names;
}();

/// By instruction address.
using Labels = std::map<u64, Label>;

/// As listings show them: "alloc public -32(sp):16; resize", "call(a0-a1 0(sp):8) -> a0".
std::string to_string(const Operation& operation);
std::string to_string(const Label& label);

/// "private", "public", "object" or "object_part", as the label macros spell them.
std::string_view access_name(const Operation& operation);
/// "none", "start", "end" or "both", likewise.
std::string_view boundary_name(const Operation& operation);

}  // namespace pumpsim
