#include "pumpsim/sw/labeller/swept_code.hpp"

#include "pumpsim/sw/labels/code_classes.hpp"

namespace pumpsim {

std::vector<Range> code_ranges(const Program& program) {
  std::vector<Range> ranges = program.code;
  const Symbol* text_end = program.find_symbol("__text_end");
  for (Range& range : ranges) {
    if (text_end == nullptr || !range.contains(text_end->address)) continue;
    const auto is_later = [&](const FunctionInfo& function) {
      return !(function.code & Range{text_end->address, range.end}).empty();
    };
    if (std::ranges::none_of(program.functions, is_later)) range.end = text_end->address;
  }
  return ranges;
}

u64 entry_of_whole(const Program& program, const FunctionInfo& function) {
  const size_t suffix = function.name.find(".cold");
  if (suffix == std::string::npos) return function.code.begin;
  const std::string_view name = std::string_view(function.name).substr(0, suffix);
  const auto part = std::ranges::find(program.symbols, function.code.begin, &Symbol::address);
  // Static functions may share a name, but the symbols of one file stand together.
  std::optional<std::pair<std::ptrdiff_t, u64>> nearest;
  for (auto symbol = program.symbols.begin(); symbol != program.symbols.end(); ++symbol) {
    if (symbol->name != name || !program.is_code(symbol->address)) continue;
    const std::pair found(std::abs(symbol - part), symbol->address);
    if (!nearest || found < *nearest) nearest = found;
  }
  return nearest ? nearest->second : function.code.begin;
}

SweptCode::SweptCode(const Program& program) : program_(program) {
  for (const Segment& segment : program.segments)
    image_.add(segment.run_address.value_or(segment.address), segment.bytes);

  auto function = program.functions.begin();
  for (const Range& code : code_ranges(program)) {
    u64 done = code.begin;
    for (; function != program.functions.end() && function->code.begin < code.end; ++function) {
      sweep({done, function->code.begin}, done);
      sweep(function->code & Range{done, code.end}, entry_of_whole(program, *function));
      done = std::max(done, function->code.end);
    }
    sweep({done, code.end}, done);
  }
}

void SweptCode::sweep(Range code, u64 entry) {
  if (code.empty()) return;
  const u32 index = routine_by_entry_.try_emplace(entry, routines_.size()).first->second;
  if (index == routines_.size()) routines_.emplace_back();
  Routine& routine = routines_[index];
  routine.parts.push_back(code);
  for (u64 pc = code.begin + code.begin % 2; code.contains(pc) && image_.load(pc, 2);) {
    Site site{pc, decode(image_.fetch(pc)), index};
    const Instruction& instruction = site.instruction;
    // Data among the instructions may put the sweep out of step, and a label puts it back.
    if (instruction.length == 4 && program_.labels.contains(pc + 2)) {
      pc += 2;
      continue;
    }
    if (instruction.op == Op::jalr && instruction.rs1 != reg::zero && !sites_.empty()) {
      const Site& before = sites_.back();
      site.is_direct_jalr = before.next() == pc && before.instruction.op == Op::auipc &&
                            before.instruction.rd == instruction.rs1;
    }
    routine.jumps_indirectly |= site.is_indirect() && !site.links() && instruction.rs1 != reg::ra;
    sites_.push_back(site);
    pc = site.next();
  }
}

const SweptCode::Site* SweptCode::at(u64 pc) const {
  if (sites_.empty() || pc < sites_.front().pc || pc > sites_.back().pc) return nullptr;
  const auto found = std::ranges::lower_bound(sites_, pc, {}, &Site::pc);
  return found->pc == pc ? &*found : nullptr;
}

std::vector<u64> SweptCode::in_routine_of(const Site& site, const std::set<u64>& places) const {
  std::vector<u64> found;
  for (const Range& part : routine_of(site).parts)
    found.insert(found.end(), places.lower_bound(part.begin), places.lower_bound(part.end));
  return found;
}

std::optional<u64> SweptCode::target_of(const Site& site) const {
  const Instruction& instruction = site.instruction;
  if (instruction.op == Op::jal || instruction.op_class == OpClass::branch)
    return site.pc + instruction.imm;
  if (!site.is_direct_jalr) return std::nullopt;
  const Site& upper = (&site)[-1];
  return upper.pc + upper.instruction.imm + instruction.imm;
}

const Operation* SweptCode::operation_of(const Site& site) const {
  const auto label = program_.labels.find(site.pc);
  return label == program_.labels.end() || label->second.empty() ? nullptr : &label->second.back();
}

}  // namespace pumpsim
