#include "pumpsim/sw/labels/section.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {
namespace {

constexpr u8 kFormatVersion = 1;
constexpr i64 kMaxExtent = i64{2} << 30;

/// Kinds 1 to 63 are the section codes of operations.
enum RecordKind : u8 {
  kNone = 0,
  kStackArgument = 64,
  kOffer = 65,
  kLandingPad = 66,
  kStack = 128,
  kNoInference = 129,
  kUnwinder = 130,
};
constexpr u8 record_kind(Operation::Kind kind) { return info(kind).section_code; }

/// The low bits of an allocation's flags are 0 if it is private, and else 1 plus an index here.
constexpr std::array kPublicAccesses = {Operation::Object::none, Operation::Object::whole,
                                        Operation::Object::lower_part};
constexpr u8 kAccessBits = 3;

constexpr u8 kStartsAtBoundary = 4, kEndsAtBoundary = 8, kConditional = 16, kUsesItsEnd = 32,
             kFromNewSp = 64;
constexpr u8 kIsHelper = 1;

u8 flags_of(const Operation& operation) {
  const auto index = std::ranges::find(kPublicAccesses, operation.object) - kPublicAccesses.begin();
  const u8 access = operation.is_public ? 1 + index : 0;
  return access | (operation.forwards_stack_arguments ? 1 : 0) |
         (operation.starts_at_boundary ? kStartsAtBoundary : 0) |
         (operation.ends_at_boundary ? kEndsAtBoundary : 0) |
         (operation.is_conditional ? kConditional : 0) |
         (operation.uses_its_end ? kUsesItsEnd : 0) |
         (operation.counts_from_new_sp ? kFromNewSp : 0);
}

u8 known_flags(u8 kind) {
  switch (kind) {
    case record_kind(Operation::Kind::alloc):
      return kAccessBits | kStartsAtBoundary | kEndsAtBoundary | kUsesItsEnd | kFromNewSp;
    case record_kind(Operation::Kind::resize): return kAccessBits | kConditional;
    case record_kind(Operation::Kind::tailcall): return 1 | kConditional;
    case record_kind(Operation::Kind::unwind): return kConditional;
    case record_kind(Operation::Kind::save):
    case record_kind(Operation::Kind::unwind_sp):
    case kOffer:
    case kLandingPad: return 0;
    default: return 1;
  }
}

std::string_view transfer_name(const Operation& transfer) {
  return transfer.kind == Operation::Kind::unwind ? "an unwind" : "a call, tail call or return";
}

struct LabelRecord {
  u8 version = kFormatVersion;
  u8 kind = kNone;
  u8 flags = 0;
  u8 base = 0;
  u32 reserved = 0;
  u64 address = 0;
  u64 first = 0;
  u64 second = 0;
};
static_assert(sizeof(LabelRecord) == 32);

class SectionReader {
 public:
  SectionReader(const Program& program, const Image& image) : program_(program), image_(image) {}

  StatedLabels read(std::string_view bytes) && {
    if (bytes.size() % sizeof(LabelRecord) != 0) reject("the last record is incomplete");
    for (size_t index = 0; index < bytes.size() / sizeof(LabelRecord); ++index) {
      LabelRecord record;
      std::memcpy(&record, bytes.data() + index * sizeof record, sizeof record);
      place_ = fmt::format(", record {}", index);
      add(record);
    }
    for (const auto& [address, site] : sites_) finish(address, site);
    return std::move(stated_);
  }

 private:
  struct Site {
    Label label;
    std::vector<Extent> stack_arguments;
    bool none = false;
    bool offers_return = false;
    u64 landing_pad = 0;
  };

  [[noreturn]] void reject(std::string_view cause) const {
    throw InputError(fmt::format("{}: {}{}: {}", program_.name, kLabelSection, place_, cause));
  }

  void add(const LabelRecord& record) {
    if (record.version != kFormatVersion) {
      reject(fmt::format("version {} is not supported; this pumpsim reads version {}",
                         record.version, kFormatVersion));
    }
    if ((record.flags & ~known_flags(record.kind)) != 0 || record.reserved != 0)
      reject("unknown flags");
    if (record.kind == kStack) {
      const Range stack{record.first, record.second};
      if (stated_.stack && *stated_.stack != stack) reject("a second, different stack");
      if (stack.end < stack.begin) reject("the bottom of the stack is above its top");
      stated_.stack = stack;
    } else if (record.kind == kNoInference) {
      stated_.no_inference = true;
    } else if (record.kind == kUnwinder) {
      require_instruction(record.first, " for the unwinder to start at");
      (record.flags == kIsHelper ? stated_.unwinder_helpers : stated_.unwinder)
          .insert(record.first);
    } else {
      require_instruction(record.address);
      add_to_site(record);
    }
  }

  void require_instruction(u64 address, std::string_view purpose = {}) const {
    if (address % 2 != 0 || !program_.is_code(address))
      reject(fmt::format("there is no instruction at {:#x}{}", address, purpose));
  }

  void add_to_site(const LabelRecord& record) {
    if (record.kind == kNone) {
      sites_[jump_of(record.address)].none = true;
    } else if (record.kind == kOffer) {
      sites_[jump_of(record.address)].offers_return = true;
    } else if (record.kind == kLandingPad) {
      if (record.first == 0) reject("a landing pad cannot be at address 0");
      require_instruction(record.first, " to be a landing pad");
      u64& pad = sites_[jump_of(record.address)].landing_pad;
      if (pad != 0 && pad != record.first) reject("a second, different landing pad");
      pad = record.first;
    } else if (record.kind == kStackArgument) {
      sites_[jump_of(record.address)].stack_arguments.push_back(extent_of(record));
    } else {
      const Operation operation = operation_of(record);
      const u64 address = operation.transfers_control() ? jump_of(record.address) : record.address;
      sites_[address].label.push_back(operation);
    }
  }

  /// The jalr of a `call` or `tail` that the linker left as two instructions; else `address`.
  u64 jump_of(u64 address) const {
    const Instruction first = decode(image_.fetch(address));
    const Instruction second = decode(image_.fetch(address + 4));
    const bool is_pair = first.op == Op::auipc && second.op == Op::jalr && second.rs1 == first.rd;
    return is_pair ? address + 4 : address;
  }

  Extent extent_of(const LabelRecord& record) const {
    const i64 offset = static_cast<i64>(record.first);
    if (record.base >= reg::f0) reject("the base of an extent must be an integer register");
    if (offset <= -kMaxExtent || offset >= kMaxExtent || record.second >= kMaxExtent) {
      reject(fmt::format("offset {} or size {} is out of range", offset,
                         static_cast<i64>(record.second)));
    }
    return {record.base, offset, record.second};
  }

  Operation operation_of(const LabelRecord& record) const {
    const auto* row = std::ranges::find(kOperationKinds, record.kind, &OperationInfo::section_code);
    if (row == kOperationKinds.end()) reject(fmt::format("unknown kind {}", record.kind));
    Operation operation{.kind = row->kind};
    if (row->has(OperationInfo::kArguments)) operation.arguments = record.first;
    if (row->has(OperationInfo::kResults)) operation.results = record.second;
    if (row->kind == Operation::Kind::tailcall)
      operation.forwards_stack_arguments = (record.flags & 1) != 0;
    if (row->has(OperationInfo::kExtent)) operation.extent = extent_of(record);
    const u8 access = record.flags & kAccessBits;
    operation.is_public = row->has(OperationInfo::kAccess) && access != 0;
    if (operation.is_public) operation.object = kPublicAccesses[access - 1];
    operation.starts_at_boundary = (record.flags & kStartsAtBoundary) != 0;
    operation.ends_at_boundary = (record.flags & kEndsAtBoundary) != 0;
    operation.is_conditional = (record.flags & kConditional) != 0;
    operation.uses_its_end = operation.ends_at_boundary && (record.flags & kUsesItsEnd) != 0;
    operation.counts_from_new_sp = (record.flags & kFromNewSp) != 0;
    if (operation.counts_from_new_sp && operation.extent.base != reg::sp)
      reject("an extent that counts from the new sp needs sp as its base");
    if (boundary_name(operation) != "none" && operation.object != Operation::Object::whole)
      reject("a boundary needs the access `object`");
    return operation;
  }

  void check_site(const Operation& operation, const Instruction& instruction) const {
    using enum OperationInfo::Site;
    const OperationInfo& kind = info(operation.kind);
    const OpClass op_class = instruction.op_class;
    const auto require_result = [&](bool fits, std::string_view what) {
      if (fits && (reg::kFixed & reg::bit(instruction.rd)) == 0) return;
      reject(fmt::format("a {} must be on {} that writes a register other than sp, gp and tp",
                         kind.name, what));
    };
    switch (kind.site) {
      case any: return;
      case jump:
        if (op_class != OpClass::jump)
          reject(fmt::format("{} must be on a jal or jalr", transfer_name(operation)));
        return;
      case store:
        if (op_class != OpClass::store) reject(fmt::format("a {} must be on a store", kind.name));
        return;
      case to_sp:
        if ((op_class != OpClass::alu && op_class != OpClass::load) || instruction.rd != reg::sp) {
          reject(fmt::format("an {} must be on a load or an ALU instruction that writes sp",
                             kind.name));
        }
        return;
      case alu_to_sp:
        if (op_class != OpClass::alu || instruction.rd != reg::sp)
          reject(fmt::format("a {} must be on an ALU instruction that writes sp", kind.name));
        return;
      case alu_or_store:
        if (op_class != OpClass::store)
          return require_result(op_class == OpClass::alu, "a store, or an ALU instruction");
        if (operation.extent.base == reg::zero)
          reject(fmt::format("a {} on a store needs an offset", kind.name));
        return;
      case arithmetic:
        return require_result(op_class == OpClass::alu || op_class == OpClass::multiply ||
                                  op_class == OpClass::divide,
                              "integer arithmetic");
    }
  }

  void finish(u64 address, const Site& site) {
    const Instruction instruction = decode(image_.fetch(address));
    place_ = fmt::format(", label of `{}` at {:#x}", disassemble(instruction, address), address);
    Label label = site.label;
    if (site.none && !label.empty()) reject("pump_none stands next to an operation");
    for (const Operation& operation : label) {
      if (operation.sets_provenance() && label.size() != 1)
        reject("a promote, propagate or clear must be the only operation");
      if (info(operation.kind).role == OperationInfo::Role::unwinding && label.size() != 1)
        reject("a save or unwind_sp must be the only operation");
      check_site(operation, instruction);
      if (operation.transfers_control() && &operation != &label.back())
        reject(fmt::format("{} must be the last operation", transfer_name(operation)));
    }
    if (!site.stack_arguments.empty()) {
      if (label.empty() || !info(label.back().kind).has(OperationInfo::kArguments)) {
        reject("a stack argument needs a call or tail call");
      }
      label.back().stack_arguments = site.stack_arguments;
    }
    if (site.offers_return || site.landing_pad != 0) {
      if (label.empty() || label.back().kind != Operation::Kind::call)
        reject(fmt::format("{} needs a call", site.offers_return ? "an offer" : "a landing pad"));
      label.back().offers_return = site.offers_return;
      label.back().landing_pad = site.landing_pad;
    }
    stated_.labels[address] = std::move(label);
  }

  const Program& program_;
  const Image& image_;
  std::string place_;
  std::map<u64, Site> sites_;
  StatedLabels stated_;
};

}  // namespace

StatedLabels read_label_section(std::string_view bytes, const Program& program,
                                const Image& image) {
  return SectionReader(program, image).read(bytes);
}

std::string write_label_section(const Program& program) {
  std::string bytes;
  const auto write = [&](const LabelRecord& record) {
    bytes.append(reinterpret_cast<const char*>(&record), sizeof record);
  };
  const auto write_extent = [&](LabelRecord record, const Extent& extent) {
    record.base = extent.base;
    record.first = extent.offset;
    record.second = extent.size;
    write(record);
  };
  write({.kind = kNoInference});
  write({.kind = kStack, .first = program.stack.begin, .second = program.stack.end});
  for (const u64 entry : program.unwinder) write({.kind = kUnwinder, .first = entry});
  for (const u64 entry : program.unwinder_helpers)
    write({.kind = kUnwinder, .flags = kIsHelper, .first = entry});
  for (const auto& [address, label] : program.labels) {
    for (const Operation& operation : label) {
      const LabelRecord record{.kind = record_kind(operation.kind),
                               .flags = flags_of(operation),
                               .address = address,
                               .first = operation.arguments,
                               .second = operation.results};
      if (info(operation.kind).has(OperationInfo::kExtent)) {
        write_extent(record, operation.extent);
      } else {
        write(record);
      }
      for (const Extent& extent : operation.stack_arguments) {
        write_extent({.kind = kStackArgument, .address = address}, extent);
      }
      if (operation.offers_return) write({.kind = kOffer, .address = address});
      if (operation.landing_pad != 0)
        write({.kind = kLandingPad, .address = address, .first = operation.landing_pad});
    }
  }
  return bytes;
}

}  // namespace pumpsim
