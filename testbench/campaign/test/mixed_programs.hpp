#pragma once

#include "pumpsim/testbench/random/lines.hpp"
#include "pumpsim/tlm/base/random.hpp"

namespace pumpsim {

/// Random programs with something for every shipped policy: frames, a heap with its own `malloc`
/// and `free`, input, function pointers and writes to code. Most make a few mistakes. Each
/// generated function is called once, so it is written in the order in which it runs.
class MixedPrograms {
 public:
  Program generate(u64 seed, u64 test) {
    random_ = Random(seed, test);
    mistake_percent_ = random_.pick({0, 2, 4, 8});
    blocks_ = {};
    functions_.assign(kFirstOwn, {});
    write_allocator();
    current_ = kStart;
    emit(line::immediate(Op::lui, reg::sp, 0, layout::kStack.end));
    emit(line::immediate(Op::lui, reg::gp, 0, layout::kGlobals));
    call(write_function(1));
    emit(line::constant(reg::t0, 1));
    emit(line::store(reg::t0, reg::gp, layout::kToHost));
    return link();
  }

 private:
  enum Function : size_t { kStart, kMalloc, kFree, kFirstOwn };
  static constexpr u64 kLinesInFunction = 1 << 12, kHeap = layout::kGlobals + 0x2000;
  static constexpr i32 kFrame = 48, kSavedLink = 40, kSlots = 4, kBlockStride = 64;
  static constexpr unsigned kMaxDepth = 3;
  // From gp.
  static constexpr i32 kHeapUsed = 256, kLastFreed = 264, kCallback = 272, kInput = 280,
                       kPlanted = 288, kPointers = 320;
  static constexpr Reg t0 = reg::t0, t1 = reg::t0 + 1, t2 = reg::t0 + 2;

  struct Block {
    i64 size = 0;  ///< 0 if its pointer was never set.
    bool is_freed = false;
  };

  static u64 entry(size_t function) { return function * kLinesInFunction; }
  u64 here() const { return entry(current_) + functions_[current_].size(); }
  bool errs() { return random_.percent(mistake_percent_); }

  void emit(Line line) {
    line.origin = here();
    line.begins_function = functions_[current_].empty();
    functions_[current_].push_back(std::move(line));
  }
  void address_of_line(Reg rd, u64 origin) {
    emit(line::address_high(rd, origin));
    emit(line::referring(line::add(rd, rd, 1), origin, Line::Reference::low));
  }
  static Operation call_label(RegSet arguments = 0, RegSet results = 0) {
    return {.kind = Operation::Kind::call, .arguments = arguments, .results = results};
  }
  void call(size_t function, const Operation& label = call_label()) {
    emit(line::labelled(line::jump(reg::ra, entry(function)), label));
  }

  /// `malloc` reuses the block that was freed last, so a stale pointer may meet a new block.
  void write_allocator() {
    current_ = kMalloc;
    emit(line::load(reg::a0, reg::gp, kLastFreed));
    emit(line::store(reg::zero, reg::gp, kLastFreed));
    emit(line::branch(Op::bne, reg::a0, reg::zero, here() + 6));
    emit(line::load(t0, reg::gp, kHeapUsed));
    emit(line::add(t0, t0, kBlockStride));
    emit(line::store(t0, reg::gp, kHeapUsed));
    emit(line::immediate(Op::lui, reg::a0, 0, kHeap));
    emit(line::registers(Op::add, reg::a0, reg::a0, t0));
    emit(line::return_via(reg::ra));
    current_ = kFree;
    emit(line::store(reg::a0, reg::gp, kLastFreed));
    emit(line::return_via(reg::ra));
  }

  size_t write_function(unsigned depth) {
    const size_t caller = std::exchange(current_, functions_.size());
    functions_.emplace_back();
    emit(line::resize(-kFrame));
    emit(line::store(reg::ra, reg::sp, kSavedLink));
    for (i32 slot = 0; slot < kSlots; ++slot) {
      if (!errs()) emit(line::store(reg::zero, reg::sp, 8 * slot));
    }
    for (i64 left = depth == 1 ? random_.between(10, 20) : random_.between(1, 6); left > 0;
         --left) {
      const u64 kind = random_.below(10);
      kind < 4                         ? use_heap()
      : kind < 6                       ? use_frame()
      : kind < 7                       ? use_code()
      : kind < 8 || depth == kMaxDepth ? read_input()
                                       : use_function(write_function(depth + 1));
    }
    emit(line::load(reg::ra, reg::sp, kSavedLink));
    if (errs() && random_.percent(30)) emit(line::immediate(Op::xori, reg::ra, reg::ra, 0));
    emit(line::resize(kFrame));
    emit(line::return_via(reg::ra));
    return std::exchange(current_, caller);
  }

  void use_heap() {
    const size_t index = random_.below(blocks_.size());
    Block& block = blocks_[index];
    const i32 pointer = kPointers + 8 * index;
    if (block.size == 0 || (block.is_freed && !errs() && !errs())) {
      block = {random_.between(1, kBlockStride / 2)};
      emit(line::constant(reg::a0, block.size));
      call(kMalloc, call_label(reg::bit(reg::a0), reg::bit(reg::a0)));
      return emit(line::store(reg::a0, reg::gp, pointer));
    }
    emit(line::load(reg::a0, reg::gp, pointer));
    if (random_.percent(30)) {
      block.is_freed = true;
      return call(kFree, call_label(reg::bit(reg::a0)));
    }
    const i64 offset = errs() || errs() ? random_.pick({i64{-1}, block.size, block.size + 8})
                                        : static_cast<i64>(random_.below(block.size));
    if (random_.percent(15)) return ask_for_input(reg::a0, offset);
    emit(line::load(t0, reg::sp, 8 * random_.below(kSlots)));
    emit(random_.percent(50) ? line::store(t0, reg::a0, offset, 1)
                             : line::load(t0, reg::a0, offset, 1));
    emit(line::output(t0));
  }

  /// A mistake takes in a caller's frame, what a callee left, or a register that was never set.
  void use_frame() {
    const auto slot = [&] {
      const i64 frame = errs() ? random_.pick({-kFrame, kFrame}) : 0;
      return frame + 8 * random_.below(kSlots);
    };
    emit(line::load(t0, reg::sp, slot()));
    emit(line::add(t0, errs() ? random_.pick({t2, reg::s0}) : t0, random_.between(1, 99)));
    emit(line::store(t0, reg::sp, slot(), random_.pick({8, 8, 4})));
    if (random_.percent(30)) emit(line::load(t2, reg::sp, slot()));
  }

  /// A mistake writes an instruction over itself, or runs a jump back that it puts in a global.
  void use_code() {
    emit(line::immediate(Op::auipc, t1, 0, 0));
    emit(line::load(t0, t1, 0, 4));
    if (errs() || errs()) emit(line::store(t0, t1, 0, 4));
    if (!errs()) return;
    const u32 jump_back = encode(line::registers(Op::jalr, reg::zero, t0).instruction);
    emit(line::immediate(Op::lui, t0, 0, jump_back & ~0xfffU));
    emit(line::add(t0, t0, jump_back & 0xfff));
    emit(line::store(t0, reg::gp, kPlanted, 4));
    emit(line::immediate(Op::jalr, t0, reg::gp, kPlanted));
  }

  /// The host writes the command line there, which is one zero byte.
  void ask_for_input(Reg base, i64 offset) {
    constexpr i64 kGetCommandLine = 0x15;
    emit(line::add(reg::a1, base, offset));
    emit(line::store(reg::a1, reg::gp, layout::kHostBlock));
    emit(line::store(reg::gp, reg::gp, layout::kHostBlock + 8));
    emit(line::add(reg::a1, reg::gp, layout::kHostBlock));
    emit(line::constant(reg::a0, kGetCommandLine));
    emit(line::immediate(Op::slli, 0, 0, 0x1f));
    emit(line::registers(Op::ebreak, 0, 0));
    emit(line::immediate(Op::srai, 0, 0, 7));
  }

  void read_input() {
    ask_for_input(reg::gp, kInput);
    emit(line::load(t0, reg::gp, kInput, 1));
    emit(random_.percent(50) ? line::output(t0)
                             : line::store(t0, reg::sp, 8 * random_.below(kSlots)));
  }

  /// A mistake lets input into the pointer, or works it out from another, so that nothing takes the
  /// function's address.
  void use_function(size_t function) {
    if (random_.percent(30)) return call(function);
    if (errs() || errs() || errs()) {
      address_of_line(t1, entry(function) + 1);
      emit(line::store(t1, reg::gp, kCallback));
      emit(line::load(t1, reg::gp, kCallback));
      emit(line::add(t1, t1, -4));
    } else {
      address_of_line(t1, entry(function));
    }
    emit(line::store(t1, reg::gp, kCallback));
    if (errs() || errs() || errs()) ask_for_input(reg::gp, kCallback + 7);
    emit(line::load(t1, reg::gp, kCallback));
    emit(line::labelled(line::registers(Op::jalr, reg::ra, t1), call_label()));
  }

  Program link() const {
    TestProgram source;
    for (const auto& lines : functions_) std::ranges::copy(lines, std::back_inserter(source.lines));
    Program program = source.link();
    for (const auto& [function, name] : {std::pair{kMalloc, "malloc"}, {kFree, "free"}}) {
      const std::string old = std::exchange(program.functions[function].name, name);
      std::ranges::find(program.symbols, old, &Symbol::name)->name = name;
    }
    return program;
  }

  Random random_;
  unsigned mistake_percent_ = 0;
  std::vector<std::vector<Line>> functions_;
  size_t current_ = kStart;
  std::array<Block, 3> blocks_{};
};

}  // namespace pumpsim
