/* What every workload shares. Each prints one line that depends on all of its work, and exits with
 * 0 only if its own checks pass. */
#ifndef PUMPSIM_WORKLOAD_H
#define PUMPSIM_WORKLOAD_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECK(condition)                                           \
  do {                                                             \
    if (!(condition)) {                                            \
      printf("line %d: %s does not hold\n", __LINE__, #condition); \
      exit(1);                                                     \
    }                                                              \
  } while (0)

static inline uint32_t random_below(uint32_t bound) {
  static uint64_t state = 1;
  state = state * 6364136223846793005u + 1442695040888963407u;
  return (uint32_t)(state >> 33) % bound;
}

static inline uint32_t mix(uint32_t digest, uint32_t value) { return (digest ^ value) * 16777619u; }

#endif
