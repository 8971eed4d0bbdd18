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

bool is_location_list(Dwarf_Attribute location) {
  const unsigned form = dwarf_whatform(&location);
  return form == DW_FORM_sec_offset || form == DW_FORM_loclistx || form == DW_FORM_data4 ||
         form == DW_FORM_data8;
}

std::string linker_name(Dwarf_Die function) {
  for (const unsigned attribute : {DW_AT_linkage_name, DW_AT_MIPS_linkage_name, DW_AT_name}) {
    if (std::string name = string_attribute(function, attribute); !name.empty()) return name;
  }
  return {};
}

/// The register that DW_OP_fbreg counts from, in the form of Variable::base.
std::optional<Reg> frame_base_of(Dwarf_Die function) {
  Dwarf_Attribute attribute;
  Dwarf_Addr base = 0;
  Range code;
  Dwarf_Op* ops = nullptr;
  size_t count = 0;
  if (dwarf_getlocations(dwarf_attr(&function, DW_AT_frame_base, &attribute), 0, &base, &code.begin,
                         &code.end, &ops, &count) <= 0 ||
      count != 1) {
    return std::nullopt;
  }
  // DWARF 2 has no name for the entry sp. GCC lists where it is instead, starting with 0(sp).
  const bool starts_as_sp = ops->atom == DW_OP_breg0 + reg::sp && ops->number == 0;
  if (ops->atom == DW_OP_call_frame_cfa || (starts_as_sp && is_location_list(attribute)))
    return reg::zero;
  if (ops->atom == DW_OP_reg0 + reg::sp) return reg::sp;
  if (ops->atom == DW_OP_reg0 + reg::s0) return reg::s0;
  return std::nullopt;
}

/// Adds an entry for each place in the frame where the variable, or a piece of it, is ever kept.
void add_variable(Dwarf_Die die, std::optional<Reg> frame_base, DebugFunction& function) {
  Dwarf_Attribute location;
  if (dwarf_attr(&die, DW_AT_location, &location) == nullptr) return;
  std::set<std::tuple<Reg, i64, u64>> places;  // With the size of a piece, or 0 for the whole.
  const auto note = [&](const Dwarf_Op& op, u64 piece) {
    if (op.number + kMaxVariableBytes >= 2 * kMaxVariableBytes) return;
    if (op.atom == DW_OP_fbreg && frame_base) places.emplace(*frame_base, op.number, piece);
    if (op.atom == DW_OP_fbreg && !frame_base) function.has_unplaced_variables = true;
    if (op.atom == DW_OP_breg0 + reg::sp) places.emplace(reg::sp, op.number, piece);
    if (op.atom == DW_OP_breg0 + reg::s1 && frame_base == reg::s0)
      places.emplace(reg::s1, op.number, piece);
  };
  Dwarf_Addr base = 0;
  Range code;
  Dwarf_Op* ops = nullptr;
  size_t count = 0;
  for (ptrdiff_t next = 0; (next = dwarf_getlocations(&location, next, &base, &code.begin,
                                                      &code.end, &ops, &count)) > 0;) {
    if (count == 1) note(*ops, 0);
    // The slot that holds the address of a variable-length array.
    if (count == 2 && ops[1].atom == DW_OP_deref) note(*ops, kGranule);
    for (size_t i = 0; i + 1 < count; ++i) {
      const bool stands_alone = i == 0 || ops[i - 1].atom == DW_OP_piece;
      if (stands_alone && ops[i + 1].atom == DW_OP_piece) note(ops[i], ops[i + 1].number);
    }
  }
  const auto type = places.empty() ? std::nullopt : type_of(die);
  if (!type) return;
  for (const auto& [base_register, offset, piece] : places) {
    const u64 size = piece != 0 ? piece : size_of(*type).value_or(0);
    if (size == 0 || size >= kMaxVariableBytes) continue;
    // No pointer leads into a variable that was split up, so a piece has no end to point at.
    function.variables.push_back({string_attribute(die, DW_AT_name), base_register, offset, size,
                                  piece == 0 && has_array(*type), !is_location_list(location),
                                  is_volatile(die)});
  }
}

bool has_any(Dwarf_Die die, std::initializer_list<unsigned> attributes) {
  return std::ranges::any_of(attributes, [&](unsigned name) { return dwarf_hasattr(&die, name); });
}

void add_call(Dwarf_Die site, DebugFunction& function) {
  Dwarf_Attribute attribute;
  Dwarf_Die callee;
  const unsigned origin =
      has_any(site, {DW_AT_call_origin}) ? DW_AT_call_origin : DW_AT_abstract_origin;
  if (dwarf_formref_die(dwarf_attr(&site, origin, &attribute), &callee) == nullptr) return;
  for (const unsigned name : {DW_AT_call_return_pc, DW_AT_low_pc, DW_AT_call_pc}) {
    if (Dwarf_Addr address = 0; dwarf_formaddr(dwarf_attr(&site, name, &attribute), &address) == 0)
      return function.calls.push_back({address, name != DW_AT_call_pc, linker_name(callee)});
  }
}

/// Calls `visit` with each stretch of the code that `die` describes.
template <class Visit>
void for_each_range(Dwarf_Die die, Visit visit) {
  Dwarf_Addr base = 0;
  Range code;
  for (ptrdiff_t next = 0; (next = dwarf_ranges(&die, next, &base, &code.begin, &code.end)) > 0;)
    visit(code);
}

}  // namespace

class DebugInfo::Reader {
 public:
  /// `contents` is `unit` itself, or else the part of it that is split off into a .dwo file.
  Reader(DebugInfo& info, Dwarf_Die unit, Dwarf_Die contents)
      : info_(info), unit_(unit), contents_(contents), is_split_(unit.cu != contents.cu) {}

  void read() {
    if (contents_.cu != nullptr) {
      is_assembly_ = dwarf_srclang(&contents_) == DW_LANG_Mips_Assembler;
      is_from_llvm_ =
          string_attribute(contents_, DW_AT_producer).find("clang") != std::string::npos;
      read_scope(contents_, nullptr, std::nullopt, 0);
      // The assembler may describe no functions, but its unit still has lines.
      if (dwarf_haschildren(&contents_) != 0 && !is_split_) return;
    }
    const std::string problem =
        contents_.cu != nullptr
            ? ""
            : fmt::format("the split debug file {}{} is missing or from another build",
                          string_attribute(unit_, DW_AT_dwo_name),
                          string_attribute(unit_, DW_AT_GNU_dwo_name));
    for_each_range(unit_, [&](Range code) {
      if (code.begin != 0) info_.units_[code.begin] = {code, dwarf_dieoffset(&unit_), problem};
    });
  }

 private:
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
          if (function != nullptr) add_variable(child, frame_base, *function);
          break;
        case DW_TAG_call_site:
        case DW_TAG_GNU_call_site:
          if (function != nullptr) add_call(child, *function);
          break;
        case DW_TAG_inlined_subroutine:
          if (function != nullptr && function->name != "main") note_if_main(child);
          [[fallthrough]];
        case DW_TAG_lexical_block:
        case DW_TAG_GNU_formal_parameter_pack:
        case DW_TAG_namespace:
        case DW_TAG_class_type:
        case DW_TAG_structure_type: read_scope(child, function, frame_base, depth + 1); break;
        default: break;
      }
    });
  }

  void note_if_main(Dwarf_Die inlined) {
    if (linker_name(inlined) != "main" || dwarf_hasattr_integrate(&inlined, DW_AT_external) == 0)
      return;
    Dwarf_Addr entry = 0;
    if (dwarf_entrypc(&inlined, &entry) != 0)
      for_each_range(inlined, [&](Range code) { entry = entry == 0 ? code.begin : entry; });
    if (entry != 0) info_.inlined_mains_.emplace(dwarf_dieoffset(&unit_), entry);
  }

  DebugFunction* add_function(Dwarf_Die die) {
    std::vector<Range> code;
    for_each_range(die, [&](Range range) { code.push_back(range); });
    const bool is_declaration = dwarf_hasattr(&die, DW_AT_declaration) != 0;
    if (code.empty() && !is_declaration) return nullptr;
    DebugFunction function{.name = linker_name(die),
                           .signature = signature_of(die, info_.elf_->float_abi_bytes()),
                           .variables = {},
                           .unit = dwarf_dieoffset(&unit_),
                           .is_assembly = is_assembly_,
                           .is_from_llvm = is_from_llvm_};
    if (code.empty()) {
      std::optional<Signature>& declared = info_.declarations_[{function.unit, function.name}];
      if (!declared) declared = function.signature;
      return nullptr;
    }
    function.lacks_prototypes =
        is_from_llvm_ && !has_any(die, {DW_AT_call_all_calls, DW_AT_GNU_all_call_sites});
    // The linker gives address 0 to every function that it discards.
    if (code.front().begin == 0) {
      const auto [place, is_new] = info_.discarded_.try_emplace(function.name, function);
      return is_new ? &place->second : nullptr;
    }
    // Nothing corrects the lengths in a .dwo file when the linker relaxes the code.
    if (!is_split_) {
      function.size = code.front().size();
      for (const Range range : code) info_.units_[range.begin] = {range, function.unit};
    }
    return &info_.functions_.emplace(code.front().begin, std::move(function))->second;
  }

  DebugInfo& info_;
  Dwarf_Die unit_;
  Dwarf_Die contents_;
  bool is_split_;
  bool is_assembly_ = false;
  bool is_from_llvm_ = false;
  u64 last_offset_ = 0;
};

DebugInfo::DebugInfo(std::shared_ptr<const ElfFile> elf)
    : elf_(std::move(elf)), file_(*elf_), dwarf_(nullptr, dwarf_end), problem_(file_.problem()) {
  if (file_.handle() == nullptr) return;
  dwarf_.reset(dwarf_begin_elf(file_.handle(), DWARF_C_READ, nullptr));
  int status = dwarf_ ? 0 : -1;
  for (Dwarf_CU* cu = nullptr; status == 0;) {
    u8 type = 0;
    Dwarf_Die unit;
    Dwarf_Die split;
    status = dwarf_get_units(dwarf_.get(), cu, &cu, nullptr, &type, &unit, &split);
    if (status != 0 || unit.cu == nullptr || type == DW_UT_type) continue;
    Reader(*this, unit, type == DW_UT_skeleton ? split : unit).read();
  }
  if (status < 0) problem_ = fmt::format("the DWARF cannot be read: {}", dwarf_errmsg(-1));
}

const DebugFunction* DebugInfo::function(u64 entry) const {
  const auto found = functions_.lower_bound(entry);
  return found == functions_.end() || found->first != entry ? nullptr : &found->second;
}

const DebugFunction* DebugInfo::discarded(const std::string& name) const {
  const auto found = discarded_.find(name);
  return found == discarded_.end() ? nullptr : &found->second;
}

const Signature* DebugInfo::declared(const DebugFunction& caller, const std::string& callee) const {
  const auto found = declarations_.find({caller.unit, callee});
  return found == declarations_.end() || !found->second ? nullptr : &*found->second;
}

std::optional<u64> DebugInfo::inlined_main() const {
  if (inlined_mains_.empty()) return {};
  // If main has code of its own too, only its own file can have inlined it.
  const auto own = std::ranges::find(
      functions_, "main", [](const auto& entry) { return std::string_view(entry.second.name); });
  const auto found =
      own == functions_.end() ? inlined_mains_.begin() : inlined_mains_.find(own->second.unit);
  return found == inlined_mains_.end() ? std::nullopt : std::optional(found->second);
}

const DebugInfo::Unit* DebugInfo::unit_at(u64 pc) const {
  auto unit = units_.upper_bound(pc);
  return unit != units_.begin() && (--unit)->second.code.contains(pc) ? &unit->second : nullptr;
}

std::string DebugInfo::why_undescribed(u64 pc) const {
  const Unit* unit = unit_at(pc);
  if (unit != nullptr)
    return unit->problem.empty() ? "the debug information has no variables" : unit->problem;
  return problem_.empty() ? "there is no debug information; build with -g" : problem_;
}

std::string DebugInfo::line(u64 pc) const {
  const Unit* unit = unit_at(pc);
  Dwarf_Die die;
  if (unit == nullptr || dwarf_offdie(dwarf_.get(), unit->die_offset, &die) == nullptr) return {};
  Dwarf_Line* row = dwarf_getsrc_die(&die, pc);
  const char* path = dwarf_linesrc(row, nullptr, nullptr);
  int number = 0;
  if (path == nullptr || dwarf_lineno(row, &number) != 0 || number == 0) return {};
  const std::string_view file = path;
  return fmt::format("{}:{}", file.substr(file.rfind('/') + 1), number);
}

}  // namespace pumpsim
