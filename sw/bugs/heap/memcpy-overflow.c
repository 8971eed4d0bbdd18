/* A copy takes its length from the source. */
#include "../bug.h"

static void run(void) {
  static const char packet[100] = "a packet that is longer than its buffer";
  char* buffer = malloc(32);  // ALLOCATED
  size_t length = BUG ? sizeof packet : 32;
  HIDE(length);
  memcpy(buffer, packet, length);  // STOPPED
  printf("%.8s\n", buffer);
  free(buffer);
}
