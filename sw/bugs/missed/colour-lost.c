/* A pointer that was shifted down and up again has no colour, and may reach any live block.
 * unprotected: balance 1000000
 */
#include "../bug.h"

static void run(void) {
  long* scores = calloc(4, sizeof *scores);
  long* balance = calloc(4, sizeof *balance);
  uintptr_t handle = (uintptr_t)scores >> 3;
  uintptr_t distance = ((uintptr_t)balance >> 3) - handle;
  HIDE(handle);
  HIDE(distance);
  ((long*)(handle << 3))[BUG ? distance : 0] = 1000000;
  KEEP(balance);
  printf("balance %ld\n", balance[0]);
}
