/* A histogram has no bucket for the highest value. */
#include "../bug.h"

static void run(void) {
  short* buckets = calloc(BUG ? 100 : 101, sizeof *buckets);  // ALLOCATED
  for (int percent = 0; percent <= 100; percent += 20) {
    KEEP(buckets);
    buckets[percent] = 1;  // STOPPED
  }
  KEEP(buckets);
  printf("%d\n", buckets[100]);
  free(buckets);
}
