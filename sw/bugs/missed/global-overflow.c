/* A global array overflows. It is not in the heap.
 * unprotected: limit 7
 */
#include "../bug.h"

static struct {
  long counts[4];
  long limit;
} totals;

static void run(void) {
  long* counts = totals.counts;
  HIDE(counts);
  counts[BUG ? 4 : 3] = 7;
  KEEP(counts);
  printf("limit %ld\n", totals.limit);
}
