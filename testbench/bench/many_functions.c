/* 500 functions, or 5,000 with TENFOLD, each with a frame, a loop, a branch and calls. The last
 * argument says how many times to call them all. */
#include <stdlib.h>

// clang-format off
#define TIMES_5(each, n) each(n##0) each(n##1) each(n##2) each(n##3) each(n##4)
#define TIMES_50(each, n) \
  TIMES_5(each, n##0) TIMES_5(each, n##1) TIMES_5(each, n##2) TIMES_5(each, n##3) \
  TIMES_5(each, n##4) TIMES_5(each, n##5) TIMES_5(each, n##6) TIMES_5(each, n##7) \
  TIMES_5(each, n##8) TIMES_5(each, n##9)
#define TIMES_500(each, n) \
  TIMES_50(each, n##0) TIMES_50(each, n##1) TIMES_50(each, n##2) TIMES_50(each, n##3) \
  TIMES_50(each, n##4) TIMES_50(each, n##5) TIMES_50(each, n##6) TIMES_50(each, n##7) \
  TIMES_50(each, n##8) TIMES_50(each, n##9)
#ifdef TENFOLD
#define EVERY(each) \
  TIMES_500(each, 10) TIMES_500(each, 11) TIMES_500(each, 12) TIMES_500(each, 13) \
  TIMES_500(each, 14) TIMES_500(each, 15) TIMES_500(each, 16) TIMES_500(each, 17) \
  TIMES_500(each, 18) TIMES_500(each, 19)
#else
#define EVERY(each) TIMES_500(each, 10)
#endif
// clang-format on

__attribute__((noipa)) static long sum(const long* values, int count) {
  long total = 0;
  for (int i = 0; i < count; ++i) total += values[i];
  return total;
}

#define DEFINE(n)                                           \
  static long step_##n(long seed) {                         \
    long values[4];                                         \
    for (int i = 0; i < 4; ++i) values[i] = (seed ^ n) + i; \
    const long total = sum(values, 4);                      \
    return total & 8 ? total - sum(values, 2) : seed + 1;   \
  }
EVERY(DEFINE)

#define ADDRESS(n) step_##n,
static long (*const kSteps[])(long) = {EVERY(ADDRESS)};

int main(int argc, char** argv) {
  long value = 0;
  for (int rounds = atoi(argv[argc - 1]); rounds > 0; --rounds) {
    for (size_t i = 0; i < sizeof kSteps / sizeof *kSteps; ++i) value = kSteps[i](value & 0xffff);
  }
  return 0;
}
