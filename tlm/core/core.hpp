#pragma once

#include <tlm_utils/simple_initiator_socket.h>

#include <csignal>

#include "pumpsim/tlm/core/core_config.hpp"
#include "pumpsim/tlm/protocol/payloads.hpp"
#include "pumpsim/tlm/protocol/retirement.hpp"

namespace pumpsim {

/// The sockets, host calls and run control that the RTL core and the fast core share.
class Core : public sc_core::sc_module {
 public:
  tlm_utils::simple_initiator_socket<Core> fetch_socket{"fetch_socket"};
  tlm_utils::simple_initiator_socket<Core> data_socket{"data_socket"};
  tlm_utils::simple_initiator_socket<Core> tag_socket{"tag_socket"};
  tlm::tlm_analysis_port<Retirement> retired{"retired"};

  /// Resets the core and arms a run, which the next sc_start() carries out to its end.
  void start(const CoreConfig& config, Environment& environment);

  /// Ends the run after the current instruction. For the platform, from within a transaction or
  /// an analysis write.
  void request_stop();

  /// Rethrows anything that was thrown during the run.
  const CoreResult& result() const;

 protected:
  explicit Core(const sc_core::sc_module_name& name);
};

}  // namespace pumpsim
