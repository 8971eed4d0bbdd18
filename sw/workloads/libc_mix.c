/* picolibc's own routines: sorting, searching, number conversion and libm. All of them go through
 * the save and restore millicode. */
#include <math.h>
#include <string.h>

#include "workload.h"

enum { kCount = 1500 };

static int by_value(const void* left, const void* right) {
  return (*(const int*)left > *(const int*)right) - (*(const int*)left < *(const int*)right);
}

static int sort_and_search(void) {
  int values[kCount], sorted[kCount];
  for (int i = 0; i < kCount; i++) sorted[i] = values[i] = random_below(1000000);
  qsort(sorted, kCount, sizeof sorted[0], by_value);
  for (int i = 0; i < kCount; i++) {
    CHECK(i == 0 || sorted[i - 1] <= sorted[i]);
    CHECK(bsearch(&values[i], sorted, kCount, sizeof sorted[0], by_value) != NULL);
  }
  return sorted[kCount / 2];
}

static double convert_and_compute(void) {
  double total = 0;
  for (int i = 0; i < 60; i++) {
    const double x = (1 + random_below(6400)) / 64.0;
    char line[64];
    snprintf(line, sizeof line, "%.6f,%#x", x, i);
    CHECK(fabs(strtod(strtok(line, ","), NULL) - x) < 1e-9);
    CHECK(strtol(strtok(NULL, ","), NULL, 0) == i);
    CHECK(fabs(sin(x) * sin(x) + cos(x) * cos(x) - 1) < 1e-12);
    CHECK(fabs(exp(log(x)) - x) < 1e-9 && fabs(pow(sqrt(x), 2.5) - x * sqrt(sqrt(x))) < 1e-9);
    total += atan(x);
  }
  return total;
}

int main(void) {
  const int median = sort_and_search();
  printf("libc_mix: %d %.6f\n", median, convert_and_compute());
  return 0;
}
