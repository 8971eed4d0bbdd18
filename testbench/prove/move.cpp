#include "pumpsim/testbench/prove/move.hpp"

namespace pumpsim::proof {
namespace {

/// Reads a move's flows off its instructions.
class FlowReader {
 public:
  FlowReader(const Scope& scope, Move& move) : scope_(scope), move_(move) {}

  void read(const MoveStep& step) {
    const Instruction instruction = decode(encode(step.line.instruction));
    const Range bytes{step.address, step.address + instruction.access_size};
    if (step.role == MoveStep::Role::stray)
      use(scope_.cells_touching({step.address, step.address + instruction.length}));
    // mtval gives the handler a faulting address.
    if (step.role == MoveStep::Role::trap) return use(of(instruction.rs1));
    if (step.role == MoveStep::Role::rewritten) {
      move_.rewritten_cells = scope_.cells_touching({kCodeGranule, kCodeGranule + 4});
      return;
    }
    switch (instruction.op_class) {
      case OpClass::load: return load(instruction.rd, bytes);
      case OpClass::store: return store(instruction.rs2, bytes);
      case OpClass::atomic: return atomic(instruction, bytes);
      case OpClass::branch: return use(operands(instruction));
      case OpClass::jump: return jump(instruction, step.transfer());
      case OpClass::csr: return access_csr(instruction);
      case OpClass::system: return instruction.op == Op::ebreak ? host_call(step) : void();
      default:
        return write(instruction.rd, operands(instruction),
                     instruction.moved_register() != reg::zero);
    }
  }

 private:
  Cells of(Reg r) const { return scope_.cells_of_register(r); }
  Cells operands(const Instruction& instruction) const {
    return of(instruction.rs1) | of(instruction.rs2) | of(instruction.rs3);
  }
  /// After the scratch registers, for what an instruction reads before it writes the same place.
  Cells temporary() const { return scope_.cells_of(1U << (scope_.elements() + kScratch.size())); }
  /// After that, cells that stand for those of any neighbour.
  Cells neighbouring(Range bytes) const {
    Cells cells = 0;
    for (const u64 neighbour : scope_.neighbours) {
      for (size_t part = 0; part < scope_.parts(); ++part) {
        if (bytes.contains(neighbour + scope_.cuts[part])) cells |= 1U << part;
      }
    }
    return cells << (scope_.elements() + kScratch.size() + 1) * scope_.parts();
  }
  Cells touched(Range bytes) const { return scope_.cells_touching(bytes) | neighbouring(bytes); }
  /// The cells of `whole`, an element, that hold its lowest `size` bytes.
  Cells lowest(Cells whole, u64 size) const {
    const auto parts = std::ranges::lower_bound(scope_.cuts, size) - scope_.cuts.begin();
    return whole & ~(whole << parts);
  }
  static bool is_whole(Range bytes) {
    return bytes.size() == kGranule && bytes.begin % kGranule == 0;
  }

  void use(Cells from) {
    if (from != 0) move_.flows.push_back({Flow::Kind::use, 0, from});
  }
  void assign(Cells to, Cells from, bool is_copy) {
    if (to != 0)
      move_.flows.push_back(
          {is_copy && from != 0 ? Flow::Kind::copy : Flow::Kind::derive, to, from});
  }
  /// Anyone may read sp, gp and tp, so to write one is to show the value.
  void write(Reg rd, Cells from, bool is_copy) {
    if (rd != reg::zero && (reg::kFixed & reg::bit(rd)) != 0) return use(from);
    assign(of(rd), from, is_copy);
  }

  void load(Reg rd, Range bytes) { write(rd, touched(bytes), is_whole(bytes)); }

  void store_cells(Cells from, Range bytes, bool is_copy) {
    const Cells covered = scope_.cells_within(bytes) | neighbouring(bytes);
    const Cells partly = touched(bytes) & ~covered;
    assign(partly, from | partly, false);
    assign(covered, from, is_copy && partly == 0 && bytes.begin % kGranule == 0);
    move_.is_event |= granule_floor(bytes.begin) == kOut;
  }

  void store(Reg value, Range bytes) {
    const Cells from = lowest(of(value), bytes.size());
    store_cells(from, bytes, true);
    // Any other store outside the scope is to a block that the host is about to read.
    if (granule_floor(bytes.begin) == kOut || touched(bytes) == 0) use(from);
  }

  void atomic(const Instruction& instruction, Range bytes) {
    const Cells old = touched(bytes);
    assign(temporary(), old, is_whole(bytes));
    const bool is_conditional = instruction.op == Op::sc_d || instruction.op == Op::sc_w;
    if (is_conditional || instruction.op == Op::amoswap_d || instruction.op == Op::amoswap_w) {
      store(instruction.rs2, bytes);
    } else {
      const Cells from = old | lowest(of(instruction.rs2), bytes.size());
      if (granule_floor(bytes.begin) == kOut) use(from);
      store_cells(from, bytes, false);
    }
    write(instruction.rd, is_conditional ? 0 : temporary(), true);
  }

  void jump(const Instruction& instruction, const Operation* transfer) {
    use(of(instruction.rs1));
    if (transfer != nullptr && transfer->kind == Operation::Kind::call) {
      move_.flows.push_back({Flow::Kind::link, of(instruction.rd), 0});
      return;
    }
    if (transfer != nullptr && transfer->kind == Operation::Kind::return_)
      move_.return_address_cells = of(instruction.rs1);
    write(instruction.rd, 0, false);
  }

  void access_csr(const Instruction& instruction) {
    assign(temporary(), of(kCsr), true);
    if (instruction.op == Op::csrrw) assign(of(kCsr), of(instruction.rs1), true);
    write(instruction.rd, temporary(), true);
  }

  void host_call(const MoveStep& step) {
    use(of(reg::a0) | of(reg::a1));
    for (const MoveStep::HostAccess& access : step.host_accesses) {
      if (access.writes) {
        store_cells(0, access.bytes, false);
      } else {
        use(touched(access.bytes));
      }
    }
    write(reg::a0, 0, false);
  }

  const Scope& scope_;
  Move& move_;
};

}  // namespace

const Operation* MoveStep::transfer() const {
  static const Operation kCall{Operation::Kind::call}, kReturn{Operation::Kind::return_};
  if (role == Role::trap) return &kCall;
  if (role == Role::trap_return) return &kReturn;
  return !line.label.empty() && line.label.back().transfers_control() ? &line.label.back()
                                                                      : nullptr;
}

void derive_flows(const Scope& scope, Move& move) {
  FlowReader reader(scope, move);
  for (const MoveStep& step : move.steps) {
    reader.read(step);
    if (step.transfer() == nullptr) continue;
    move.transfer = step.transfer();
    move.sealed_registers = step.role == MoveStep::Role::trap
                                ? kSealedAtTrap
                                : reg::kCalleeSaved & ~move.transfer->arguments;
    move.compared_cells = scope.cells_of(scope.elements_among(step.offer.compared));
    move.changed_cells = scope.cells_of(scope.elements_among(step.offer.changed));
  }
  move.base_cells = scope.cells_of_register(move.base);
}

}  // namespace pumpsim::proof
