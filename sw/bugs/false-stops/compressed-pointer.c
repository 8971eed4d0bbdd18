/* A pointer is kept as a 32-bit distance from another block, and so gets that block's colour.
 * stopped by: heap
 * unprotected: 7
 */
#include "../bug.h"

static void run(void) {
  char *base = malloc(8), *node = malloc(8);
  *node = 7;
  KEEP(node);
  uintptr_t from = (uintptr_t)base, to = (uintptr_t)node;
  __asm__("sext.w %0, %0\n sext.w %1, %1" : "+r"(from), "+r"(to));
  if (BUG) node = base + (to - from);
  printf("%d\n", *node);  // STOPPED
}
