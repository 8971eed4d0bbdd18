/* Checks that matrix multiplication is associative. Loop-bound, with next to no calls. */
#include <string.h>

#include "workload.h"

enum { kSide = 48 };
typedef uint32_t matrix[kSide][kSide];

static void multiply(matrix product, matrix left, matrix right) {
  for (int i = 0; i < kSide; i++) {
    for (int j = 0; j < kSide; j++) {
      uint32_t sum = 0;
      for (int k = 0; k < kSide; k++) sum += left[i][k] * right[k][j];
      product[i][j] = sum;
    }
  }
}

int main(void) {
  static matrix factors[3], pair, left_first, right_first;
  for (int i = 0; i < 3 * kSide; i++) {
    for (int j = 0; j < kSide; j++) factors[i / kSide][i % kSide][j] = random_below(1000);
  }
  multiply(pair, factors[0], factors[1]);
  multiply(left_first, pair, factors[2]);
  multiply(pair, factors[1], factors[2]);
  multiply(right_first, factors[0], pair);
  CHECK(memcmp(left_first, right_first, sizeof left_first) == 0);

  uint32_t trace = 0;
  for (int i = 0; i < kSide; i++) trace += left_first[i][i];
  printf("matrix: %u\n", (unsigned)trace);
  return 0;
}
