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

/// Kinds 1 to 63 are operations: Operation::Kind plus one.
enum RecordKind : u8 { kNone = 0, kStackArgument = 64, kStack = 128, kNoInference = 129 };
constexpr u8 record_kind(Operation::Kind kind) { return static_cast<u8>(kind) + 1; }

/// An allocation's flags: 0 is private, 1 public, and from there they follow Operation::Object.
constexpr u8 kMaxAccess = 1 + static_cast<u8>(Operation::Object::lower_part);

constexpr u8 kStartsAtBoundary = 4, kEndsAtBoundary = 8, kConditional = 16, kUsesItsEnd = 32,
             kFromNewSp = 64;

u8 flags_of(const Operation& operation) {
  const u8 access = operation.is_public ? 1 + static_cast<u8>(operation.object) : 0;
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
      return kMaxAccess | kStartsAtBoundary | kEndsAtBoundary | kUsesItsEnd | kFromNewSp;
    case record_kind(Operation::Kind::resize): return kMaxAccess | kConditional;
    case record_kind(Operation::Kind::tailcall): return 1 | kConditional;
    default: return 1;
  }
}

bool has_extent(Operation::Kind kind) {
  using enum Operation::Kind;
  return kind == alloc || kind == dealloc || kind == promote;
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
    } else if (record.address % 2 != 0 || !program_.is_code(record.address)) {
      reject(fmt::format("there is no instruction at {:#x}", record.address));
    } else if (record.kind == kNone) {
      sites_[jump_of(record.address)].none = true;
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
    using enum Operation::Kind;
    if (record.kind > record_kind(clear)) reject(fmt::format("unknown kind {}", record.kind));
    Operation operation{.kind = static_cast<Operation::Kind>(record.kind - 1)};
    const Operation::Kind kind = operation.kind;
    if (kind == call || kind == tailcall) operation.arguments = record.first;
    if (kind == call) operation.results = record.second;
    if (kind == tailcall) operation.forwards_stack_arguments = (record.flags & 1) != 0;
    if (has_extent(kind)) operation.extent = extent_of(record);
    const u8 access = record.flags & kMaxAccess;
    operation.is_public = (kind == alloc || kind == resize) && access != 0;
    if (operation.is_public) operation.object = static_cast<Operation::Object>(access - 1);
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

  void check_provenance(const Operation& operation, const Label& label,
                        const Instruction& instruction) const {
    const OpClass last =
        operation.kind == Operation::Kind::promote ? OpClass::alu : OpClass::divide;
    if (label.size() != 1) reject("a promote, propagate or clear must be the only operation");
    if (last == OpClass::alu && instruction.op_class == OpClass::store) {
      if (operation.extent.base == reg::zero) reject("a promote on a store needs an offset");
    } else if (instruction.op_class < OpClass::alu || instruction.op_class > last ||
               (reg::kFixed & reg::bit(instruction.rd)) != 0) {
      reject(fmt::format(
          "a {} must be on {} that writes a register other than sp, gp and tp",
          kOperationNames[static_cast<size_t>(operation.kind)],
          last == OpClass::alu ? "a store, or an ALU instruction" : "integer arithmetic"));
    }
  }

  void finish(u64 address, const Site& site) {
    const Instruction instruction = decode(image_.fetch(address));
    place_ = fmt::format(", label of `{}` at {:#x}", disassemble(instruction, address), address);
    Label label = site.label;
    if (site.none && !label.empty()) reject("pump_none stands next to an operation");
    for (const Operation& operation : label) {
      if (operation.transfers_control() && instruction.op_class != OpClass::jump) {
        reject("a call, tail call or return must be on a jal or jalr");
      }
      if (operation.transfers_control() && &operation != &label.back()) {
        reject("a call, tail call or return must be the last operation");
      }
      if (operation.kind == Operation::Kind::resize &&
          (instruction.op_class != OpClass::alu || instruction.rd != reg::sp)) {
        reject("a resize must be on an ALU instruction that writes sp");
      }
      if (operation.sets_provenance()) check_provenance(operation, label, instruction);
    }
    if (!site.stack_arguments.empty()) {
      if (label.empty() || !label.back().transfers_control() ||
          label.back().kind == Operation::Kind::return_) {
        reject("a stack argument needs a call or tail call");
      }
      label.back().stack_arguments = site.stack_arguments;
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
  for (const auto& [address, label] : program.labels) {
    for (const Operation& operation : label) {
      const LabelRecord record{.kind = record_kind(operation.kind),
                               .flags = flags_of(operation),
                               .address = address,
                               .first = operation.arguments,
                               .second = operation.results};
      if (has_extent(operation.kind)) {
        write_extent(record, operation.extent);
      } else {
        write(record);
      }
      for (const Extent& extent : operation.stack_arguments) {
        write_extent({.kind = kStackArgument, .address = address}, extent);
      }
    }
  }
  return bytes;
}

}  // namespace pumpsim
