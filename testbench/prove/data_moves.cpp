// The part of MoveMaker whose moves compute, load and store.

#include <fmt/format.h>

#include "pumpsim/testbench/prove/move_maker.hpp"
#include "pumpsim/tlm/isa/csr_file.hpp"

namespace pumpsim::proof {
namespace {

constexpr u64 kHostBlock = layout::kGlobals + layout::kHostBlock;

MoveStep storing(Reg value, Range bytes, Reg base = reg::sp) {
  return {line::store(value, base, 0, bytes.size()), bytes.begin};
}
MoveStep loading(Reg rd, Range bytes, Reg base = reg::sp) {
  return {line::load(rd, base, 0, bytes.size()), bytes.begin};
}
Range word_at(u64 address) { return {address, address + kGranule}; }

MoveStep host_call(std::string_view comment, std::vector<MoveStep::HostAccess> accesses) {
  return {.line = line::commented(line::registers(Op::ebreak, 0, 0), comment),
          .host_accesses = std::move(accesses)};
}
MoveStep host_prints(u64 address) {
  return host_call("the host prints a byte", {{false, {address, address + 1}}});
}

}  // namespace

Move& MoveMaker::add(std::string words, MoveSteps steps) {
  return slice_.moves.emplace_back(Move{std::move(words), std::move(steps)});
}

void MoveMaker::join_family(Move& move, const std::string& shape, Reg base) {
  const std::string family = shape + " through " + name_of(base);
  move.family = std::ranges::find(families_, family) - families_.begin();
  if (move.family == families_.size()) families_.push_back(family);
  move.base = base;
}

void MoveMaker::add_access(const std::string& shape, Range bytes, Reg base, MoveSteps steps) {
  const std::string size = bytes.size() == kGranule ? "" : fmt::format(":{}", bytes.size());
  Move& move = add(fmt::format(fmt::runtime(shape), scope_.name_of(bytes.begin) + size) +
                       (base == reg::sp ? "" : " through " + name_of(base)),
                   std::move(steps));
  if (base != reg::sp) join_family(move, shape + size, base);
}

Accesses MoveMaker::at(unsigned offset, unsigned size) const {
  Accesses accesses;
  for (size_t element = 0; element < scope_.granules(); ++element)
    accesses.push_back({scope_.granule(element) + offset, scope_.granule(element) + offset + size});
  return accesses;
}

Accesses MoveMaker::straddles() const {
  const auto is_named = [&](u64 granule) {
    return scope_.element_at(granule) || scope_.is_neighbour(granule);
  };
  Accesses accesses;
  for (const Range lower : wholes() + neighbours()) {
    if (is_named(lower.end)) accesses.push_back(word_at(lower.begin + kGranule / 2));
  }
  return accesses;
}

Accesses MoveMaker::neighbours() const {
  Accesses accesses;
  for (const u64 granule : scope_.neighbours) accesses.push_back(word_at(granule));
  return accesses;
}

void MoveMaker::write_and_show(const Accesses& accesses, Reg base) {
  for (const Range bytes : accesses) {
    add_access("store a new value in {}", bytes, base,
               {set_to_constant(kScratchValue), storing(kScratchValue, bytes, base)});
    add_access("output {}", bytes, base,
               {loading(kScratchValue, bytes, base), output(kScratchValue)});
  }
}

void MoveMaker::copy_granules() {
  for (const Range from : wholes()) {
    for (const Range to : wholes()) {
      add(fmt::format("copy {} to {}", scope_.name_of(from.begin), scope_.name_of(to.begin)),
          {loading(kScratchValue, from), storing(kScratchValue, to)});
    }
  }
}

void MoveMaker::store(Reg r, const Accesses& accesses, Reg base) {
  for (const Range bytes : accesses)
    add_access("store " + name_of(r) + " in {}", bytes, base, {storing(r, bytes, base)});
}

void MoveMaker::save(Reg r, const Accesses& accesses, Reg base) {
  for (const Range bytes : accesses) {
    add_access("save " + name_of(r) + " in a buffer in {}", bytes, base,
               {{line::save(r, base, 0, bytes.size()), bytes.begin}});
  }
}

void MoveMaker::load(Reg r, const Accesses& accesses, Reg base) {
  for (const Range bytes : accesses)
    add_access("load " + name_of(r) + " from {}", bytes, base, {loading(r, bytes, base)});
}

void MoveMaker::atomics(Reg r, const Accesses& accesses, Reg base) {
  for (const Range bytes : accesses) {
    const bool is_whole = bytes.size() == kGranule;
    const Reg pointer = base == reg::sp ? kScratchAddress : base;
    const auto atomic = [&](Op whole, Op half, Reg rd, Reg rs2) -> MoveStep {
      return {line::registers(is_whole ? whole : half, rd, pointer, rs2), bytes.begin};
    };
    const auto add_atomic = [&](const std::string& shape, MoveSteps steps) {
      if (base == reg::sp) steps.insert(steps.begin(), form_address(pointer, base, bytes.begin));
      add_access(shape, bytes, base, std::move(steps));
    };
    add_atomic(
        "swap a new value into {}",
        {set_to_constant(kScratchValue), atomic(Op::amoswap_d, Op::amoswap_w, 0, kScratchValue)});
    add_atomic(
        "add to {} and output what it held",
        {set_to_constant(kScratchValue),
         atomic(Op::amoadd_d, Op::amoadd_w, kScratchValue, kScratchValue), output(kScratchValue)});
    if (r == reg::zero) continue;
    add_atomic("swap " + name_of(r) + " into {}", {atomic(Op::amoswap_d, Op::amoswap_w, 0, r)});
    add_atomic(
        "swap {} into " + name_of(r),
        {set_to_constant(kScratchValue), atomic(Op::amoswap_d, Op::amoswap_w, r, kScratchValue)});
    add_atomic("reserve {} and store " + name_of(r) + " conditionally",
               {atomic(Op::lr_d, Op::lr_w, 0, 0), atomic(Op::sc_d, Op::sc_w, 0, r)});
  }
}

void MoveMaker::host_accesses(const Accesses& wholes, Reg base) {
  const Range pointer = word_at(kHostBlock), length = word_at(kHostBlock + kGranule);
  for (const Range bytes : wholes) {
    const MoveStep address = form_address(reg::a1, base, bytes.begin);
    const auto add_call = [&](const std::string& shape, MoveSteps steps) {
      // The host's own address is a use, so these are no family.
      add(fmt::format(fmt::runtime(shape), scope_.name_of(bytes.begin)) +
              (base == reg::sp ? "" : " through " + name_of(base)),
          std::move(steps));
    };
    add_call("have the host print a byte of {}",
             {address, {line::constant(reg::a0, kWriteCharacter)}, host_prints(bytes.begin)});
    if (bytes.begin % kGranule != 0) {
      add_call("have the host tell the sign of {}",
               {address,
                {line::constant(reg::a0, kIsError)},
                host_call("the host reads a status", {{false, bytes}}),
                output(reg::a0)});
    }
    add_call("have the host write the time to {}",
             {address,
              {line::constant(reg::a0, kElapsed)},
              host_call("the host writes the time", {{true, bytes}})});
    // The host finds this address in memory. What is left there would pass its object on.
    add_call("have the host write a byte to {}",
             {address,
              storing(reg::a1, pointer),
              storing(reg::gp, length),
              {.line = line::add(reg::a1, reg::gp, layout::kHostBlock)},
              {line::constant(reg::a0, kGetCommandLine)},
              host_call("the host writes a zero byte",
                        {{false, length},
                         {false, pointer},
                         {true, {bytes.begin, bytes.begin + 1}, pointer.begin},
                         {true, length}}),
              storing(reg::zero, pointer)});
  }
}

void MoveMaker::call_host_with_registers() {
  // The first bytes of the code differ from each other.
  const MoveStep address = form_address(reg::a1, reg::sp, layout::kCode);
  const MoveStep operation{line::constant(reg::a0, kWriteCharacter)};
  add("call the host with a0 as it is", {address, host_prints(layout::kCode)});
  if (scope_.has(reg::a1))
    add("call the host with a1 as it is", {operation, host_prints(layout::kCode)});
}

void MoveMaker::set_and_show(Reg r) {
  if (r < reg::f0) {
    add("give " + name_of(r) + " a new value", {set_to_constant(r)});
  } else {
    add("give " + name_of(r) + " a new value",
        {set_to_constant(kScratchValue), {line::move(r, kScratchValue)}});
  }
  add("output " + name_of(r), {output(r)});
}

void MoveMaker::move(Reg to, Reg from) {
  add(fmt::format("move {} to {}", name_of(from), name_of(to)), {{line::move(to, from)}});
}

void MoveMaker::move_between_registers() {
  for (const Reg to : tagged_registers()) {
    for (const Reg from : tagged_registers()) move(to, from);
    add("output a copy of " + name_of(to),
        {{line::move(kScratchValue, to)}, output(kScratchValue)});
  }
}

std::vector<Reg> MoveMaker::tagged_registers() const {
  std::vector<Reg> registers = scope_.registers;
  std::erase(registers, kCsr);
  return registers;
}

/// Only the pc's tag can change.
void MoveMaker::use_no_operands() {
  add("fence", {{line::registers(Op::fence, 0, 0)}});
  add("branch on nothing", {{line::registers(Op::beq, 0, 0, 0)}});
  add("jump", {{line::registers(Op::jal, 0, 0)}});
  add("jump through ra, with no label", {{line::registers(Op::jalr, 0, reg::ra)}}).place =
      [](const Position& at, MoveSteps&) { return at.depth != 0; };
  add("read a CSR into nothing", {{line::immediate(Op::csrrs, 0, 0, csr::mscratch)}});
  add("call the host", {form_address(reg::a1, reg::sp, layout::kCode),
                        {line::constant(reg::a0, kWriteCharacter)},
                        host_prints(layout::kCode)});
}

void MoveMaker::compute() {
  std::vector<Reg> operands = tagged_registers();
  operands.push_back(kScratchValue);
  const auto name = [](Reg r) { return r == kScratchValue ? "a new value" : name_of(r); };
  for (const Reg rd : tagged_registers()) {
    for (const Reg rs1 : operands) {
      for (const Reg rs2 : operands) {
        // A sum, a difference, a selection, and a result with no provenance.
        for (const Op op : {Op::add, Op::sub, Op::andn, Op::mul}) {
          add(fmt::format("{} = {}({}, {})", name_of(rd), mnemonic(op), name(rs1), name(rs2)),
              {set_to_constant(kScratchValue), {line::registers(op, rd, rs1, rs2)}});
        }
      }
      if (rs1 == kScratchValue) continue;
      add(fmt::format("{} = {} + 8", name_of(rd), name_of(rs1)), {{line::add(rd, rs1, kGranule)}});
      add(fmt::format("move {} to {}, labelled clear", name_of(rs1), name_of(rd)),
          {{line::labelled(line::move(rd, rs1), {Operation::Kind::clear})}});
      add(fmt::format("{} = {} << 0, labelled propagate", name_of(rd), name_of(rs1)),
          {{line::labelled(line::immediate(Op::slli, rd, rs1, 0), {Operation::Kind::propagate})}});
    }
  }
}

void MoveMaker::compute_floats() {
  for (const Reg r : scope_.registers) {
    for (unsigned position = 0; position < 3; ++position) {
      const auto operand = [&](unsigned at) { return at == position ? r : kScratchFloat; };
      add(fmt::format("output a fused multiply-add with {} as operand {}", name_of(r),
                      position + 1),
          {{line::constant(kScratchValue, 1)},
           {line::registers(Op::fcvt_d_l, kScratchFloat, kScratchValue)},
           {line::registers(Op::fmadd_d, kScratchFloat, operand(0), operand(1), operand(2))},
           output(kScratchFloat)});
    }
  }
}

void MoveMaker::access_csr() {
  for (const Reg r : tagged_registers()) {
    for (const Reg rd : tagged_registers())
      add(fmt::format("write {} to mscratch, and read it into {}", name_of(r), name_of(rd)),
          {{line::immediate(Op::csrrw, rd, r, csr::mscratch)}});
    add("write " + name_of(r) + " to mscratch",
        {{line::immediate(Op::csrrw, 0, r, csr::mscratch)}});
    add("read mscratch into " + name_of(r), {{line::immediate(Op::csrrs, r, 0, csr::mscratch)}});
  }
  add("write a new value to mscratch",
      {set_to_constant(kScratchValue),
       {line::immediate(Op::csrrw, 0, kScratchValue, csr::mscratch)}});
  add("output mscratch",
      {{line::immediate(Op::csrrs, kScratchValue, 0, csr::mscratch)}, output(kScratchValue)});
}

void MoveMaker::promote(Reg r, const std::vector<u64>& addresses) {
  for (const u64 address : addresses) {
    MoveStep step = form_address(r, reg::sp, address);
    step.line.label = {{.kind = Operation::Kind::promote, .extent = {reg::zero}}};
    step.promoted = address;
    add(fmt::format("point {} at {}", name_of(r), scope_.name_of(address)), {step});
  }
}

void MoveMaker::promote_and_show(Reg r) {
  const u64 object = scope_.stack.front();
  const auto add_promoted = [&](const std::string& words, MoveSteps steps) {
    steps[0].line.label = {{.kind = Operation::Kind::promote}};
    steps[0].promoted = object;
    add(fmt::format(fmt::runtime(words), name_of(r)), std::move(steps)).place =
        [object](const Position& at, MoveSteps& placed) {
          placed[0].line.label[0].extent.offset = object - at.sp;
          return true;
        };
  };
  const Line copy = line::move(kScratchValue, r);
  add_promoted("output {}, labelled as a pointer", {output(r)});
  add_promoted("output a copy of {}, labelled as a pointer", {{copy}, output(kScratchValue)});
  join_family(slice_.moves.back(), "promote", r);
  add_promoted("output a copy of {}, labelled as a pointer to the start of an object",
               {{.line = copy, .result = object}, output(kScratchValue)});
  join_family(slice_.moves.back(), "promote", r);
  slice_.moves.back().needs_one_value = true;
}

void MoveMaker::store_promoted(const Accesses& accesses) {
  for (const u64 object : scope_.stack) {
    for (const Range bytes : accesses) {
      MoveStep step = storing(reg::sp, bytes);
      step.line.label = {{.kind = Operation::Kind::promote}};
      step.promoted = object;
      add(fmt::format("store a pointer to {} in {}", scope_.name_of(object),
                      scope_.name_of(bytes.begin)),
          {step})
          .place = [object](const Position& at, MoveSteps& steps) {
        steps[0].line.label[0].extent.offset = object - at.sp;
        steps[0].result = at.sp;
        return true;
      };
    }
  }
}

}  // namespace pumpsim::proof
