/* An error path frees what the common path frees again. */
#include "../bug.h"

static void run(void) {
  char* buffer = malloc(40);  // ALLOCATED
  KEEP(buffer);
  free(buffer);  // FREED
  if (!BUG) buffer = NULL;
  HIDE(buffer);
  free(buffer);  // STOPPED
  puts("cleaned up");
}
