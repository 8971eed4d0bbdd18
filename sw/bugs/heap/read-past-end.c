/* A search reads the byte after the block, which is in the block's last granule. */
#include "../bug.h"

static void run(void) {
  char* digits = malloc(5);  // ALLOCATED
  memcpy(digits, "12345", 5);
  KEEP(digits);
  int sum = 0;
  for (int i = 0, count = BUG ? 6 : 5; i < count; ++i) {
    sum += digits[i] - '0';  // STOPPED
  }
  printf("%d\n", sum);
  free(digits);
}
