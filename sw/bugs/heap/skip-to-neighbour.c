/* An index is so wrong that it lands in another live block, past any guard zone. */
#include "../bug.h"

static void run(void) {
  long* scores = calloc(4, sizeof *scores);  // ALLOCATED
  long* balance = calloc(64, sizeof *balance);
  long index = BUG ? 20 : 2;
  KEEP(balance);
  scores[index] = 1000000;  // STOPPED
  KEEP(scores);
  printf("%ld\n", scores[2]);
  free(balance);
  free(scores);
}
