/* A copy reaches its destination by the distance from its source, as compiled loops do. */
#include "../bug.h"

static void run(void) {
  char* from = calloc(64, 1);
  char* to = malloc(16);  // ALLOCATED
  for (char *at = from, *end = from + (BUG ? 17 : 16); at != end; ++at) {
    HIDE(at);
    *(volatile char*)(at + (to - from)) = *at;  // STOPPED
  }
}
