/* A pointer is copied byte by byte into the heap and out again, and outlives its block. */
#include "../bug.h"

NOINLINE static void copy_bytes(char* to, const char* from, size_t bytes) {
  for (size_t i = 0; i < bytes; ++i) {
    to[i] = from[i];
    KEEP(to);
  }
}

static void run(void) {
  char *sent = malloc(24), *received;  // ALLOCATED
  char* queue = malloc(sizeof sent);
  copy_bytes(queue, (char*)&sent, sizeof sent);
  copy_bytes((char*)&received, queue, sizeof sent);
  if (BUG) free(sent);  // FREED
  KEEP(malloc(24));
  received[0] = '\0';  // STOPPED
  KEEP(received);
}
