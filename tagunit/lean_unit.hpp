#pragma once

#include <memory>

#include "pumpsim/tagunit/tag_unit_config.hpp"
#include "pumpsim/tagunit/tag_unit_stats.hpp"

namespace pumpsim {

class CheckSpecialiser;
struct CoreClock;
class TracedDesign;

/// The lean tag unit: its hardware, as a C++ model or as SystemVerilog, with the handler and the
/// memory that serve it. docs/lean-unit.md describes it.
class LeanUnit {
 public:
  /// The data cache's port. Each access adds its delay to that of the check under way.
  class CachePort {
   public:
    virtual void read(u64 address) = 0;
    virtual void write(u64 address) = 0;
    virtual void zero(u64 granule) = 0;
    /// The sum of those delays so far.
    virtual u64 cycles() const = 0;

   protected:
    ~CachePort() = default;
  };

  /// The same port between checks. Each access adds its delay to what `clock` is owed.
  class ClockedPort : public CachePort {
   public:
    CoreClock* clock = nullptr;

   protected:
    ~ClockedPort() = default;
  };

  LeanUnit();
  ~LeanUnit();

  /// The program outlives the run. Throws InputError if the unit cannot run the policy.
  void reset(const Program& program, const std::shared_ptr<const Policy>& policy,
             const TagUnitConfig& config);
  /// Adds to `stall_cycles` all that the core waits for, but the port's delays.
  TagAnswer check(const TagCheck& check, CachePort& port, u64& stall_cycles);
  /// After reset(), for that run. Null if the settings need every check to be made.
  CheckSpecialiser* specialise(ClockedPort& port);
  TagUnitStats stats() const;
  /// After reset(). Null for the C++ model.
  TracedDesign* traced_design();

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

/// Throws InputError, which names what the policy needs, unless the lean unit can run it.
void require_fit_for_lean_unit(const Policy& policy);
/// Throws InputError, which names the setting, unless the SystemVerilog is built like this.
void require_sizes_of_lean_rtl(const TagUnitConfig& config);

}  // namespace pumpsim
