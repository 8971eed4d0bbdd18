/* A buffer is resized to no bytes, which frees it, and is then used. */
#include "../bug.h"

static void run(void) {
  char* buffer = malloc(40);  // ALLOCATED
  KEEP(buffer);
  char* resized = realloc(buffer, BUG ? 0 : 1);  // FREED
  if (resized != NULL) buffer = resized;
  HIDE(buffer);
  buffer[0] = '\0';  // STOPPED
  puts(buffer);
}
