#include "pumpsim/sw/labeller/code_references.hpp"

#include <cstring>

#include "pumpsim/sw/labeller/address_flow.hpp"

namespace pumpsim {
namespace {

using Site = SweptCode::Site;

/// These name every function, or every place that a tool may patch, and nothing calls through them.
bool describes_code(const LoadedSection& section) {
  return section.name.starts_with(".eh_frame") || section.name.starts_with(".gcc_except_table") ||
         section.name.starts_with(".debug") || section.name == "__patchable_function_entries";
}

class ClassFinder {
 public:
  explicit ClassFinder(const Program& program) : program_(program), code_(program) {}

  ClassMembers find() && {
    read_entries();
    for (const Segment& segment : program_.segments) read_pointers(segment);
    read_uses();
    std::set<u64> return_sites, landing_pads, direct_jalrs, indirect_jumps;
    for (const Site& site : code_.sites()) {
      if (site.links() && program_.is_code(site.next())) return_sites.insert(site.next());
      if (site.is_direct_jalr) direct_jalrs.insert(site.pc);
      if (may_stay_in_routine(site)) indirect_jumps.insert(site.pc);
    }
    for (const auto& [pc, label] : program_.labels) {
      if (!label.empty() && label.back().landing_pad != 0)
        landing_pads.insert(label.back().landing_pad);
    }
    const auto listed = [](const std::set<u64>& all) {
      return std::vector(all.begin(), all.end());
    };
    return {{CodeClass::function_entry, listed(entries_)},
            {CodeClass::address_taken, listed(address_taken_)},
            {CodeClass::jump_target, listed(jump_targets_)},
            {CodeClass::return_site, listed(return_sites)},
            {CodeClass::landing_pad, listed(landing_pads)},
            {CodeClass::direct_jalr, listed(direct_jalrs)},
            {CodeClass::indirect_jump, listed(indirect_jumps)}};
  }

 private:
  void read_entries() {
    for (const FunctionInfo& function : program_.functions)
      entries_.insert(entry_of_whole(program_, function));
  }

  /// A table's targets may lead on to more tables, and one of those may cut an earlier one short.
  void read_uses() {
    const std::set<u64> held_functions = address_taken_;
    const std::set<u64> held_places = jump_targets_;
    AddressUses uses = follow_addresses(code_, {});
    do {
      address_taken_ = held_functions;
      jump_targets_ = held_places;
      add(uses);
    } while (uses.merge(follow_addresses(code_, jump_targets_)));
  }

  bool may_stay_in_routine(const Site& site) const {
    if (!site.is_indirect()) return false;
    if (const auto known = stays_.find(&site); known != stays_.end()) return known->second;
    if (site.links() || site.instruction.rs1 == reg::ra) return false;
    return !code_.in_routine_of(site, jump_targets_).empty();
  }

  /// At every byte, since a packed structure aligns nothing.
  void read_pointers(const Segment& segment) {
    const u64 begin = segment.run_address.value_or(segment.address);
    for (u64 offset = 0; offset + sizeof(u64) <= segment.bytes.size(); ++offset) {
      u64 word = 0;
      std::memcpy(&word, segment.bytes.data() + offset, sizeof word);
      const Site* site = word == 0 ? nullptr : code_.at(word);
      if (site == nullptr || !is_data(begin + offset)) continue;
      if (entries_.contains(word)) {
        address_taken_.insert(word);
        if (has_case_beside(begin + offset, *site)) jump_targets_.insert(word);
      } else if (code_.routine_of(*site).jumps_indirectly && (begin + offset) % 4 == 0) {
        jump_targets_.insert(word);
      }
    }
  }

  /// A function that starts with a loop may have its own entry in a jump table.
  bool has_case_beside(u64 address, const Site& entry) const {
    return code_.routine_of(entry).jumps_indirectly &&
           std::ranges::any_of(std::array{address - kGranule, address + kGranule}, [&](u64 beside) {
             const Site* site = code_.at(code_.image().load(beside, kGranule).value_or(1));
             return site != nullptr && site != &entry && site->routine == entry.routine;
           });
  }

  /// What lies in no section is a header of the file, or the code that starts a Linux process.
  bool is_data(u64 address) const {
    return program_.sections.empty() || program_.is_code(address) ||
           std::ranges::any_of(program_.sections, [&](const LoadedSection& section) {
             return section.range.contains(address) && !describes_code(section);
           });
  }

  void add(const AddressUses& uses) {
    for (const u64 address : uses.formed) add_target(address);
    for (auto table = uses.tables.begin(); table != uses.tables.end(); ++table) {
      const auto next = std::find_if(
          table, uses.tables.end(), [&](const auto& other) { return other.start != table->start; });
      read_table(*table, next == uses.tables.end() ? ~u64{0} : next->start);
    }
    for (const auto& [jump, target] : uses.fixed_jumps) {
      if (code_.is_in_routine_of(*jump, target) && !entries_.contains(target)) {
        stays_[jump] = true;
      } else if (entries_.contains(target) && code_.operation_of(*jump) == nullptr) {
        stays_.try_emplace(jump, false);  // Start-up code goes on so.
      }
    }
    std::set<u32> computing;
    for (const Site* jump : uses.computed_jumps) {
      computing.insert(jump->routine);
      stays_[jump] = true;
    }
    for (const Site& site : code_.sites()) {
      // A jump to a direct jalr would skip the auipc that makes it direct.
      if (computing.contains(site.routine) && !site.is_direct_jalr) jump_targets_.insert(site.pc);
    }
  }

  void add_target(u64 address) {
    (entries_.contains(address) ? address_taken_ : jump_targets_).insert(address);
  }

  /// The bounds check may be anywhere or absent, so the entries have to show where the table ends.
  void read_table(const AddressUses::Table& table, u64 limit) {
    for (u64 address = table.start; address < limit; address += 4) {
      const std::optional<u64> bits = code_.image().load(address, 4);
      if (!bits) return;
      const u64 place = table.is_relative ? table.start + static_cast<i32>(*bits) : *bits;
      const Site* site = code_.at(place);
      const Site* before =
          code_.at(place - 2) != nullptr ? code_.at(place - 2) : code_.at(place - 4);
      if (site != nullptr && site->routine == table.routine) {
        jump_targets_.insert(place);
      } else if (before != nullptr && before->routine == table.routine && before->next() == place) {
        continue;  // A case that cannot occur may point just past the function.
      } else if (site != nullptr) {
        add_target(place);
      } else {
        return;
      }
    }
  }

  const Program& program_;
  const SweptCode code_;
  std::set<u64> entries_, address_taken_, jump_targets_;
  std::map<const Site*, bool>
      stays_;  ///< Whether a jump stays in its routine, where that is known.
};

}  // namespace

ClassMembers find_code_classes(const Program& program) { return ClassFinder(program).find(); }

std::vector<u64> instructions_of(const Program& program, CodeClass wanted) {
  return program.references ? program.references->classes(program).at(wanted)
                            : find_code_classes(program).at(wanted);
}

}  // namespace pumpsim
