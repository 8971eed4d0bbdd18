/* A string's copy has no room for its terminator, which lands in the block's last granule. */
#include "../bug.h"

static void run(void) {
  const char* name = "Ada Lovelace";
  HIDE(name);
  char* copy = malloc(strlen(name) + (BUG ? 0 : 1));  // ALLOCATED
  HIDE(name);
  strcpy(copy, name);  // STOPPED
  puts(copy);
  free(copy);
}
