#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <tlm>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// A transaction failed, which ends the run (exit status 4).
class BusError : public std::runtime_error {
 public:
  BusError(const std::string& message, u64 at, bool writes)
      : std::runtime_error(message), address(at), is_write(writes) {}

  u64 address;
  bool is_write;
  std::optional<u64> pc;  ///< Of the instruction that caused it. The core fills this in.
};

/// An ignorable extension, in which a router or a device says who refused a transaction and why.
struct ErrorDetail : tlm::tlm_extension<ErrorDetail> {
  std::string text;

  tlm::tlm_extension_base* clone() const override { return new ErrorDetail(*this); }
  void copy_from(const tlm::tlm_extension_base& other) override {
    *this = static_cast<const ErrorDetail&>(other);
  }
};

/// Fails a transaction, and says why to an initiator that has an ErrorDetail.
inline void refuse(tlm::tlm_generic_payload& payload, tlm::tlm_response_status status,
                   std::string why) {
  payload.set_response_status(status);
  if (auto* detail = payload.get_extension<ErrorDetail>()) detail->text = std::move(why);
}

}  // namespace pumpsim
