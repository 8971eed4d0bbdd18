/* A block that came back through a pointer to a pointer is overrun by one element. */
#include "../bug.h"

static void run(void) {
  void* block;
  if (posix_memalign(&block, 32, 5 * sizeof(int)) != 0) exit(1);  // ALLOCATED
  int* samples = block;
  int last = BUG ? 5 : 4;
  samples[last] = 7;  // STOPPED
  KEEP(samples);
  printf("%d\n", samples[4]);
  free(samples);
}
