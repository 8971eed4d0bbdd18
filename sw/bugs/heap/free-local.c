/* A small buffer is on the stack, and is freed like a large one. */
#include "../bug.h"

static void run(void) {
  char small[32];
  char* buffer = small;
  HIDE(buffer);
  strcpy(buffer, "short");
  puts(buffer);
  if (BUG || buffer != small) {
    free(buffer);  // STOPPED
  }
  puts("cleaned up");
}
