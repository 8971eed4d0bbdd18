/* Objects that a program carves from one block are one block to `heap`.
 * unprotected: second X
 */
#include "../bug.h"

static void run(void) {
  char* pool = calloc(2, 16);
  char *first = pool, *second = pool + 16;
  memset(first, 'X', BUG ? 17 : 16);
  printf("second %s\n", second);
  free(pool);
}
