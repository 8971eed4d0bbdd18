#include "pumpsim/sw/debug/debug_info.hpp"

#include <dwarf.h>
#include <fmt/format.h>

#include <set>

#include "pumpsim/sw/debug/types.hpp"

namespace pumpsim {
namespace {

constexpr u64 kMaxVariableBytes = u64{1} << 31;

std::string string_attribute(Dwarf_Die die, unsigned name) {
  Dwarf_Attribute attribute;
  const char* text = dwarf_formstring(dwarf_attr_integrate(&die, name, &attribute));
  return text == nullptr ? "" : text;
}

/// The register that DW_OP_fbreg counts from, in the form of Variable::base.
std::optional<Reg> frame_base_of(Dwarf_Die function) {
  Dwarf_Attribute attribute;
  Dwarf_Op* ops = nullptr;
  size_t count = 0;
  if (dwarf_getlocation(dwarf_attr(&function, DW_AT_frame_base, &attribute), &ops, &count) != 0 ||
      count != 1) {
    return std::nullopt;
  }
  if (ops->atom == DW_OP_call_frame_cfa) return reg::zero;
  if (ops->atom == DW_OP_reg0 + reg::sp) return reg::sp;
  if (ops->atom == DW_OP_reg0 + reg::s0) return reg::s0;
  return std::nullopt;
}

/// Adds an entry for each place in the frame where the variable is ever kept whole.
void add_variable(Dwarf_Die die, std::optional<Reg> frame_base, std::vector<Variable>& variables) {
  Dwarf_Attribute location;
  if (dwarf_attr(&die, DW_AT_location, &location) == nullptr) return;
  std::set<std::pair<Reg, i64>> places;
  Dwarf_Addr base = 0;
  Dwarf_Addr begin = 0;
  Dwarf_Addr end = 0;
  Dwarf_Op* ops = nullptr;
  size_t count = 0;
  for (ptrdiff_t next = 0;
       (next = dwarf_getlocations(&location, next, &base, &begin, &end, &ops, &count)) > 0;) {
    if (count != 1 || ops->number + kMaxVariableBytes >= 2 * kMaxVariableBytes) continue;
    if (ops->atom == DW_OP_fbreg && frame_base) places.emplace(*frame_base, ops->number);
    if (ops->atom == DW_OP_breg0 + reg::sp) places.emplace(reg::sp, ops->number);
  }
  const auto type = places.empty() ? std::nullopt : type_of(die);
  if (!type) return;
  const u64 size = size_of(*type).value_or(0);
  if (size == 0 || size >= kMaxVariableBytes) return;
  const unsigned form = dwarf_whatform(&location);
  const bool is_list = form == DW_FORM_sec_offset || form == DW_FORM_loclistx ||
                       form == DW_FORM_data4 || form == DW_FORM_data8;
  for (const auto& [base_register, offset] : places) {
    variables.push_back({string_attribute(die, DW_AT_name), base_register, offset, size,
                         has_array(*type), !is_list});
  }
}

}  // namespace

class DebugInfo::Reader {
 public:
  Reader(DebugInfo& info, Dwarf_Die unit) : info_(info), unit_offset_(dwarf_dieoffset(&unit)) {}

  /// `function` is the one whose frame holds the scope's variables, if any.
  void read_scope(Dwarf_Die scope, DebugFunction* function, std::optional<Reg> frame_base,
                  unsigned depth) {
    if (depth > kMaxDwarfDepth) return;
    for_each_child(scope, [&](Dwarf_Die child) {
      // Offsets only grow in sound DWARF; following anything else could take exponential time.
      if (dwarf_dieoffset(&child) <= last_offset_) return;
      last_offset_ = dwarf_dieoffset(&child);
      switch (dwarf_tag(&child)) {
        case DW_TAG_subprogram:
          read_scope(child, add_function(child), frame_base_of(child), depth + 1);
          break;
        case DW_TAG_variable:
        case DW_TAG_formal_parameter:
          if (function != nullptr) add_variable(child, frame_base, function->variables);
          break;
        case DW_TAG_lexical_block:
        case DW_TAG_inlined_subroutine:
        case DW_TAG_GNU_formal_parameter_pack:
        case DW_TAG_namespace:
        case DW_TAG_class_type:
        case DW_TAG_structure_type: read_scope(child, function, frame_base, depth + 1); break;
        default: break;
      }
    });
  }

  /// The assembler describes no functions, but its unit still has lines.
  void read_assembly_unit(Dwarf_Die unit) {
    Dwarf_Addr base = 0;
    Dwarf_Addr begin = 0;
    Dwarf_Addr end = 0;
    for (ptrdiff_t next = 0; (next = dwarf_ranges(&unit, next, &base, &begin, &end)) > 0;) {
      if (begin != 0) info_.units_[begin] = {{begin, end}, unit_offset_};
    }
  }

 private:
  DebugFunction* add_function(Dwarf_Die die) {
    std::optional<u64> entry;
    Dwarf_Addr base = 0;
    Dwarf_Addr begin = 0;
    Dwarf_Addr end = 0;
    for (ptrdiff_t next = 0; (next = dwarf_ranges(&die, next, &base, &begin, &end)) > 0;) {
      // The linker gives address 0 to every function that it discards.
      if (begin == 0) return nullptr;
      if (!entry) entry = begin;
      info_.units_[begin] = {{begin, end}, unit_offset_};
    }
    if (!entry) return nullptr;
    std::string name = string_attribute(die, DW_AT_linkage_name);
    if (name.empty()) name = string_attribute(die, DW_AT_name);
    const auto [place, is_new] = info_.functions_.try_emplace(*entry);
    // Functions that the linker folded into one need not agree on their signature.
    if (is_new) place->second = {name, signature_of(die, info_.elf_->float_abi_bytes()), {}};
    if (!is_new) place->second.signature.reset();
    return &place->second;
  }

  DebugInfo& info_;
  u64 unit_offset_;
  u64 last_offset_ = 0;
};

DebugInfo::DebugInfo(std::shared_ptr<const ElfFile> elf)
    : elf_(std::move(elf)), dwarf_(nullptr, dwarf_end) {
  if (elf_->section_bytes(".debug_info").empty()) return;
  dwarf_.reset(dwarf_begin_elf(elf_->handle(), DWARF_C_READ, nullptr));
  if (!dwarf_) return;
  Dwarf_Off next = 0;
  size_t header_size = 0;
  for (Dwarf_Off offset = 0;
       dwarf_nextcu(dwarf_.get(), offset, &next, &header_size, nullptr, nullptr, nullptr) == 0;
       offset = next) {
    Dwarf_Die unit;
    if (dwarf_offdie(dwarf_.get(), offset + header_size, &unit) == nullptr) break;
    Reader reader(*this, unit);
    reader.read_scope(unit, nullptr, std::nullopt, 0);
    if (dwarf_haschildren(&unit) == 0) reader.read_assembly_unit(unit);
  }
}

const DebugFunction* DebugInfo::function(u64 entry) const {
  const auto found = functions_.find(entry);
  return found == functions_.end() ? nullptr : &found->second;
}

std::string DebugInfo::line(u64 pc) const {
  auto unit = units_.upper_bound(pc);
  if (unit == units_.begin() || !(--unit)->second.code.contains(pc)) return {};
  Dwarf_Die die;
  if (dwarf_offdie(dwarf_.get(), unit->second.die_offset, &die) == nullptr) return {};
  Dwarf_Line* row = dwarf_getsrc_die(&die, pc);
  const char* path = dwarf_linesrc(row, nullptr, nullptr);
  int number = 0;
  if (path == nullptr || dwarf_lineno(row, &number) != 0 || number == 0) return {};
  const std::string_view file = path;
  return fmt::format("{}:{}", file.substr(file.rfind('/') + 1), number);
}

}  // namespace pumpsim
