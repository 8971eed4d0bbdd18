#pragma once

#include <memory>
#include <vector>

#include "pumpsim/tlm/host/environment.hpp"
#include "pumpsim/tlm/host/guest_memory.hpp"
#include "pumpsim/tlm/isa/effect.hpp"

namespace pumpsim {

/// The convention by which a program asks its host for things. A program does so in one of two
/// ways: by a *call*, which is an instruction that would otherwise trap, or by a store that the
/// host *watches* for.
///
/// An implementation touches the outside only through its arguments, so that the monitor can run a
/// copy. A denied access throws GuestAccess::Denied, which it must let pass.
class HostInterface {
 public:
  /// A 4-byte instruction between its neighbours.
  struct CallSite {
    u32 before, bits, after;
  };

  /// The committed instructions that observe() must be shown.
  struct Watch {
    u64 address = 0, size = 0;  ///< Those that store to any of these bytes.
    bool everything = false;

    bool covers(const Effect& effect) const {
      if (size == 0) return everything;
      return everything ||
             (effect.store_size != 0 &&
              (effect.address - address < size || address - effect.address < effect.store_size));
    }
  };

  virtual ~HostInterface() = default;
  virtual std::unique_ptr<HostInterface> clone() const = 0;

  /// Whether this ebreak is a call.
  virtual bool is_call(const CallSite& site) const = 0;
  /// Whether every ecall is one. It may use only the registers of system_call_registers().
  virtual bool serves_ecall() const { return false; }
  /// Returns the new a0.
  virtual u64 call(const RegisterFile& registers, GuestAccess guest, Environment& environment) = 0;

  /// May change in call() and in observe().
  virtual Watch watch() const = 0;
  virtual void observe(const Effect& effect, GuestAccess guest, Environment& environment) = 0;

  /// Whether the cores must ask objection() of loads and stores. Its answers may change in call(),
  /// and are the same throughout a page.
  virtual bool protects_memory() const { return false; }
  /// Why the access fails, which ends the run; empty if it does not.
  virtual std::string_view objection(u64 /*address*/, u64 /*size*/, bool /*writes*/) const {
    return {};
  }

  /// What the report should say of the calls so far.
  struct Remarks {
    std::vector<std::string> caveats;  ///< Where the host did less than the program asked.
    std::vector<std::string> notes;
  };
  virtual Remarks remarks() const { return {}; }
};

}  // namespace pumpsim
