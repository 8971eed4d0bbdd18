/* Ackermann's function: almost nothing but calls and returns, five hundred frames deep. */
#include "workload.h"

__attribute__((noinline)) static long ackermann(long m, long n) {
  if (m == 0) return n + 1;
  return ackermann(m - 1, n == 0 ? 1 : ackermann(m, n - 1));
}

int main(void) {
  volatile long n = 6;
  const long result = ackermann(3, n);
  CHECK(result == (8 << n) - 3);
  printf("ackermann: %ld\n", result);
  return 0;
}
