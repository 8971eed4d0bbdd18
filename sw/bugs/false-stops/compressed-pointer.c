/* A pointer is kept as a 32-bit distance from another block, and so gets that block's colour.
 * stopped by: heap
 * unprotected: 7
 */
#include "../bug.h"

static void run(void) {
  char *base = malloc(8), *node = malloc(8);
  *node = 7;
  volatile uint32_t from = (uintptr_t)base, to = (uintptr_t)node;
  KEEP(node);
  if (BUG) node = base + (int32_t)(to - from);
  printf("%d\n", *node);  // STOPPED
}
