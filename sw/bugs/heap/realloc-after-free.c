/* A buffer is freed but not forgotten, and later grown. */
#include "../bug.h"

static void run(void) {
  char* buffer = malloc(16);  // ALLOCATED
  KEEP(buffer);
  free(buffer);  // FREED
  if (!BUG) buffer = NULL;
  HIDE(buffer);
  buffer = realloc(buffer, 32);  // STOPPED
  KEEP(buffer);
  free(buffer);
}
