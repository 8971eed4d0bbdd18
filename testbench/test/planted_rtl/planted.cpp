#include <Vcore__Dpi.h>

#include <cstdlib>
#include <cstring>

svBit planted(const char* name) {
  static const char* const chosen = std::getenv("PUMPSIM_PLANTED_BUG");
  return chosen != nullptr && std::strcmp(name, chosen) == 0;
}
