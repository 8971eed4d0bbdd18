#pragma once

#include <sys/resource.h>

namespace pumpsim {

/// False under a tight `ulimit -v`. A shortcut that reserves much more than it uses could then take
/// what the run itself needs.
inline bool has_address_space_to_spare() {
  constexpr rlim_t kAmpleBytes = rlim_t{1} << 30;
  rlimit limit{};
  return getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur >= kAmpleBytes;
}

}  // namespace pumpsim
