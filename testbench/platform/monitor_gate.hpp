#pragma once

#include "pumpsim/monitor/monitor.hpp"
#include "pumpsim/tlm/host/environment.hpp"

namespace pumpsim {

/// The way to the outside for a run whose monitor may lag. Before anything passes, the monitor
/// catches up, so that nothing passes after a mismatch.
class MonitorGate final : public Environment {
 public:
  /// Thrown in place of what would have passed.
  struct Closed {};

  MonitorGate(Environment& outside, Monitor& monitor) : outside_(outside), monitor_(monitor) {}

  void print(std::string_view bytes) override { open().print(bytes); }
  void exit(i64 code) override { open().exit(code); }
  HostReply ask(const HostQuery& query) override { return open().ask(query); }
  std::string why_refused(std::string_view path) const override {
    return outside_.why_refused(path);
  }

 private:
  Environment& open() {
    if (monitor_.has_thread() && monitor_.checker().has_mismatch()) throw Closed();
    return outside_;
  }

  Environment& outside_;
  Monitor& monitor_;
};

}  // namespace pumpsim
