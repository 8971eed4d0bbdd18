/* The host is asked to read into a buffer whose memory now belongs to another block.
 * input: sixteen letters.
 */
#include "../bug.h"

static void run(void) {
  char* old = malloc(16);  // ALLOCATED
  KEEP(old);
  free(old);  // FREED
  char* current = malloc(16);
  KEEP(current);
  long count = read(0, BUG ? old : current, 16);  // STOPPED
  printf("%.*s\n", (int)count, current);
}
