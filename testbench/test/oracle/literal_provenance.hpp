#pragma once

#include <map>
#include <set>

#include "pumpsim/monitor/reference/machine.hpp"

namespace pumpsim::literal {

/// Section VI: rho, and the region of each object that is still allocated.
class Provenance {
 public:
  /// What each register points to, and those whose pointer is a leftover.
  struct Registers {
    std::array<u64, kRegisterCount> names{};
    RegSet leftovers = 0;
  };

  /// Promote, propagate and clear. `depth` is that of the activation that took the step.
  void step(const Step& step, const Machine& machine, size_t depth);

  void call(RegSet arguments);
  void return_with(RegSet results);
  Registers of_registers() const;
  /// Those registers point again to what they did.
  void resume(RegSet registers, const Registers& then);

  /// Of public bytes, which may be an object.
  void allocate(const std::vector<u64>& bytes, const Operation& operation, size_t depth);
  void free(u64 address) { objects_.erase(address); }
  void free_all_of(size_t depth);

  /// The depth that owns the object with this byte, if there is one.
  std::optional<size_t> owner_at(u64 address) const;

  /// The objects' bytes that are not in reach* from `arguments` and from the granules that
  /// `is_root` accepts, through the bytes that `in_view` accepts.
  std::vector<u64> unreached(RegSet arguments, const std::function<bool(u64)>& is_root,
                             const std::function<bool(u64)>& in_view) const;

 private:
  struct Object {
    u64 name;
    size_t owner;
  };
  /// Whether it is a granule, then its address or the register's number.
  using Element = std::pair<bool, u64>;

  u64 rho(Element element) const;
  void set(Element element, u64 name);
  u64 own_object(u64 granule, size_t depth) const;

  std::map<Element, u64> rho_;
  std::map<u64, Object> objects_;  ///< By byte.
  /// A boundary has a name of its own. By the object that ends there, and its address.
  std::map<std::pair<u64, u64>, u64> boundaries_;
  std::map<u64, std::pair<u64, u64>> neighbours_;  ///< The lower and upper object of each.
  u64 names_ = 0;
  RegSet leftovers_ = 0;
  std::vector<std::pair<std::map<Element, u64>, RegSet>>
      at_calls_;  ///< The registers' rho, and the leftovers.
};

}  // namespace pumpsim::literal
