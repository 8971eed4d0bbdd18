/* An atomic counter hands out one slot too many. */
#include "../bug.h"

static void run(void) {
  static long next;
  long* slots = malloc(4 * sizeof *slots);  // ALLOCATED
  for (int i = 0, count = BUG ? 5 : 4; i < count; ++i) {
    slots[__atomic_fetch_add(&next, 1, __ATOMIC_RELAXED)] = i;  // STOPPED
    KEEP(slots);
  }
}
