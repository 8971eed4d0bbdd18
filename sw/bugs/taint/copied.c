/* An address from the input is copied by memcpy, by realloc, and byte by byte, and then called.
 * input: x<grant>
 * unprotected: hijacked
 */
#include "../bug.h"

static void run(void) {
  KEEP(grant);
  char packet[9];
  size_t bytes = read_input(packet, sizeof packet) - 1;
  char* stored = malloc(8);
  void* neighbour = malloc(8);
  KEEP(neighbour);
  memcpy(stored, packet + 1, bytes);
  stored = realloc(stored, 4000);
  void (*callback)(void) = greet;
  for (int i = 0; BUG && i < 8; ++i) ((volatile char*)&callback)[i] = stored[i];
  callback();  // STOPPED
  free(stored);
  free(neighbour);
}
