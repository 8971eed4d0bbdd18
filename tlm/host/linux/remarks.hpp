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
  void count_moved(u64 bytes) { moved_bytes_ += bytes; }

  HostInterface::Remarks all() const {
    HostInterface::Remarks all = all_;
    if (const u64 mebibytes = moved_bytes_ >> 20; mebibytes != 0) {
      all.notes.push_back("system calls read, wrote or cleared " + std::to_string(mebibytes) +
                          " MiB of memory. The rule cache's lookups include one for each 8 bytes "
                          "of that, and the cycles leave out a kernel's time for it");
    }
    return all;
  }

 private:
  static constexpr size_t kMaxCaveats = 32;
  HostInterface::Remarks all_;
  u64 moved_bytes_ = 0;
};

}  // namespace pumpsim::linux_host
