#pragma once

#include "pumpsim/tlm/host/host_interface.hpp"

namespace pumpsim::linux_host {

/// What the report will say, each thing once.
class Remarks {
 public:
  void caveat(std::string text) {
    if (all_.caveats.size() >= kMaxCaveats) text = "the Linux host lacked more than is listed";
    if (std::ranges::count(all_.caveats, text) == 0) all_.caveats.push_back(std::move(text));
  }
  /// Why the process ends.
  void note(std::string text) { all_.notes.push_back(std::move(text)); }
  const HostInterface::Remarks& all() const { return all_; }

 private:
  static constexpr size_t kMaxCaveats = 32;
  HostInterface::Remarks all_;
};

}  // namespace pumpsim::linux_host
