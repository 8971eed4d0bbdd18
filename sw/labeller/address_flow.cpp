#include "pumpsim/sw/labeller/address_flow.hpp"

#include <unordered_set>

namespace pumpsim {
namespace {

using Site = SweptCode::Site;

/// How far a value has come on its way from a `lui` or `auipc` to a jump.
enum class Stage : u8 {
  upper,    ///< It lacks its low 12 bits.
  address,  ///< It is whole.
  indexed,  ///< Something unknown has been added to it.
  entry,    ///< It is a word that was loaded from there.
  summed,   ///< Something has been added to that word.
};

/// One value in one place, just before an instruction.
struct Fact {
  const Site* site = nullptr;
  u64 value = 0;  ///< From `indexed` on, the address that it started as.
  Stage stage = Stage::upper;
  Reg holder = reg::zero;  ///< If it is spilled, the base register of its slot.
  std::optional<i32> slot{};

  bool operator==(const Fact&) const = default;
};

struct FactHash {
  size_t operator()(const Fact& fact) const {
    return (fact.site->pc * 0x9e3779b97f4a7c15 + fact.value) * 8191 +
           fact.slot.value_or(fact.holder);
  }
};

using FactSet = std::unordered_set<Fact, FactHash>;

bool adds_registers(const Instruction& instruction) {
  const Op op = instruction.op;
  return op == Op::add || op == Op::sub || op == Op::addw ||
         (op >= Op::add_uw && op <= Op::sh3add_uw);
}

bool copies(const Instruction& instruction) {
  const Op op = instruction.op;
  return instruction.moved_register() != reg::zero || op == Op::fmv_d_x || op == Op::fmv_x_d ||
         (op == Op::addiw && instruction.imm == 0);
}

bool ends_flow(const Instruction& instruction) {
  return instruction.op == Op::illegal || instruction.op == Op::mret;
}

/// A large frame's slots are reached through any temporary, so those all count as one base.
Reg slot_base(const Instruction& access) {
  return access.rs1 == reg::sp || access.rs1 == reg::s0 ? access.rs1 : reg::zero;
}

class AddressFlow {
 public:
  AddressFlow(const SweptCode& code, const std::set<u64>& jump_targets)
      : code_(code), jump_targets_(jump_targets) {}

  AddressUses follow_all() && {
    const Symbol* gp = code_.program().find_symbol("__global_pointer$");
    for (const Site& site : code_.sites()) {
      // An earlier pass with no targets has seen all that there is in the other routines.
      if (!jump_targets_.empty() && !code_.routine_of(site).jumps_indirectly) continue;
      const Instruction& instruction = site.instruction;
      if (instruction.op == Op::lui || instruction.op == Op::auipc) {
        const u64 base = instruction.op == Op::auipc ? site.pc : 0;
        define(site, base + instruction.imm, Stage::upper);
      } else if (instruction.op == Op::addi && instruction.rs1 == reg::gp && gp != nullptr) {
        form(site, gp->address + instruction.imm);
      } else if (instruction.op == Op::addi && instruction.rs1 == reg::zero &&
                 instruction.imm != 0 && code_.image().load(instruction.imm, 1)) {
        form(site, instruction.imm);  // The linker drops a `lui` of zero.
      }
      while (!pending_.empty()) {
        const Fact fact = pending_.back();
        pending_.pop_back();
        step(fact);
      }
      if (!seen_.empty()) seen_ = FactSet();
    }
    return std::move(uses_);
  }

 private:
  /// Most instructions have nothing to do with the value, and so need no place in `seen_`.
  void skip_bystanders(Fact& fact) const {
    for (; fact.site != &code_.sites().back() && fact.site[1].pc == fact.site->next();
         ++fact.site) {
      const Instruction& instruction = fact.site->instruction;
      const RegSet named = instruction.reads() | reg::bit(instruction.rd);
      if (fact.slot ? instruction.imm == *fact.slot : (named & reg::bit(fact.holder)) != 0) return;
      if (instruction.transfers_control() || ends_flow(instruction)) return;
    }
  }

  void step(Fact fact) {
    skip_bystanders(fact);
    const Instruction& instruction = fact.site->instruction;
    if (fact.slot) {
      const bool is_its_slot = instruction.access_size != 0 && instruction.imm == *fact.slot &&
                               slot_base(instruction) == fact.holder;
      if (is_its_slot && instruction.op_class == OpClass::load)
        define(*fact.site, fact.value, fact.stage);
      const bool is_overwritten =
          is_its_slot && instruction.op_class == OpClass::store && fact.holder != reg::zero;
      if (!is_overwritten) pass_on(fact);
      return;
    }
    if ((instruction.reads() & reg::bit(fact.holder)) != 0) use(fact);
    if (instruction.rd != fact.holder) pass_on(fact);
  }

  void use(const Fact& fact) {
    const Site& site = *fact.site;
    const Instruction& instruction = site.instruction;
    const bool is_upper = fact.stage == Stage::upper;
    const u64 sum = fact.value + instruction.imm;
    if (copies(instruction)) {
      if (is_upper && instruction.op == Op::addi) note_formed(fact.value);  // Low bits of zero.
      define(site, fact.value, fact.stage);
    } else if (instruction.op == Op::addi || instruction.op == Op::addiw) {
      if (is_upper) form(site, sum);
    } else if (instruction.op_class == OpClass::store) {
      const bool may_spill = is_upper || slot_base(instruction) != reg::zero;
      if (instruction.rs2 == fact.holder && instruction.access_size == kGranule && may_spill)
        pass_on({&site, fact.value, fact.stage, slot_base(instruction), instruction.imm});
    } else if (site.is_indirect()) {
      jump_with(fact);
    } else if (adds_registers(instruction) && code_.routine_of(site).jumps_indirectly) {
      define(site, fact.value, fact.stage <= Stage::indexed ? Stage::indexed : Stage::summed);
    } else if (fact.stage == Stage::indexed &&
               (instruction.op == Op::lw || instruction.op == Op::lwu)) {
      define(site, sum, Stage::entry);
    }
  }

  void jump_with(const Fact& fact) {
    const Site& jump = *fact.site;
    if (fact.stage <= Stage::address) {
      note_formed(fact.value + jump.instruction.imm);
      uses_.fixed_jumps.emplace(&jump, fact.value + jump.instruction.imm);
    } else if (fact.stage != Stage::indexed) {
      uses_.tables.insert({fact.value, fact.stage == Stage::summed, jump.routine});
    } else if (code_.is_in_routine_of(jump, fact.value)) {
      uses_.computed_jumps.insert(&jump);
    }
  }

  void note_formed(u64 address) {
    if (code_.at(address) != nullptr) uses_.formed.insert(address);
  }

  void form(const Site& site, u64 address) {
    note_formed(address);
    if (code_.routine_of(site).jumps_indirectly || code_.at(address) != nullptr)
      define(site, address, Stage::address);
  }

  /// The instruction at `site` puts the value in its destination.
  void define(const Site& site, u64 value, Stage stage) {
    const Reg rd = site.instruction.rd;
    if ((reg::bit(rd) & reg::kFixed) == 0) pass_on({&site, value, stage, rd});
  }

  /// To each instruction that may come next. A callee may leave any register alone, and GCC counts
  /// on that where it knows the callee.
  void pass_on(const Fact& fact) {
    const Site& site = *fact.site;
    const Instruction& instruction = site.instruction;
    const std::optional<u64> target = code_.target_of(site);
    if (instruction.op_class != OpClass::jump) {
      if (!ends_flow(instruction)) fall_through(fact);
      if (target) reach(fact, code_.at(*target));
      return;
    }
    const Operation* operation = code_.operation_of(site);
    if (site.links()) {
      if (operation == nullptr && target) return enter_subroutine(fact, *target);
      fall_through(fact);
      if (operation != nullptr && operation->landing_pad != 0)
        reach(fact, code_.at(operation->landing_pad));
    } else if (target) {
      if (operation == nullptr || leads_to_outlined_code(*target)) reach(fact, code_.at(*target));
    } else if (operation == nullptr && instruction.rs1 == reg::t0 &&
               callers_.contains(site.routine)) {
      for (const Site* call : callers_.at(site.routine)) reach(fact, code_.at(call->next()));
    } else if (instruction.rs1 != reg::ra) {
      for (const u64 place : code_.in_routine_of(site, jump_targets_)) reach(fact, code_.at(place));
    }
  }

  void fall_through(const Fact& fact) {
    const Site& site = *fact.site;
    if (&site == &code_.sites().back()) return;
    const Site& next = (&site)[1];
    // A call that ends a function does not return.
    if (next.pc == site.next() && (next.routine == site.routine || !site.links()))
      reach(fact, &next);
  }

  void enter_subroutine(const Fact& fact, u64 target) {
    fall_through(fact);
    if (leads_to_outlined_code(target)) reach(fact, code_.at(target));
  }

  /// LLVM's outliner may part an address's two halves, and put either in a routine of its own.
  bool leads_to_outlined_code(u64 target) const {
    const FunctionInfo* function = code_.program().function_at(target);
    return function != nullptr && function->name.starts_with("OUTLINED_FUNCTION_");
  }

  std::map<u32, std::vector<const Site*>> callers_of_outlined_code() const {
    std::map<u32, std::vector<const Site*>> callers;
    for (const Site& site : code_.sites()) {
      if (!site.links() || site.instruction.rd == reg::ra) continue;
      const std::optional<u64> target = code_.target_of(site);
      const Site* entry = target && leads_to_outlined_code(*target) ? code_.at(*target) : nullptr;
      if (entry != nullptr) callers[entry->routine].push_back(&site);
    }
    return callers;
  }

  void reach(Fact fact, const Site* site) {
    fact.site = site;
    if (site != nullptr && seen_.insert(fact).second) pending_.push_back(fact);
  }

  const SweptCode& code_;
  const std::set<u64>& jump_targets_;
  const std::map<u32, std::vector<const Site*>> callers_ = callers_of_outlined_code();
  FactSet seen_;
  std::vector<Fact> pending_;
  AddressUses uses_;
};

}  // namespace

bool AddressUses::merge(AddressUses more) {
  const auto count = [&] {
    return formed.size() + tables.size() + fixed_jumps.size() + computed_jumps.size();
  };
  const size_t before = count();
  formed.merge(more.formed);
  tables.merge(more.tables);
  fixed_jumps.merge(more.fixed_jumps);
  computed_jumps.merge(more.computed_jumps);
  return count() != before;
}

AddressUses follow_addresses(const SweptCode& code, const std::set<u64>& jump_targets) {
  return AddressFlow(code, jump_targets).follow_all();
}

}  // namespace pumpsim
