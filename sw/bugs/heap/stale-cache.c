/* A global remembers an entry that has since been freed, and whose memory is in use again. */
#include "../bug.h"

static long* most_recent;

static void run(void) {
  long* entry = malloc(4 * sizeof *entry);  // ALLOCATED
  most_recent = entry;
  KEEP(&most_recent);
  free(entry);  // FREED
  long* other = malloc(4 * sizeof *other);
  other[2] = 99;
  if (!BUG) most_recent = other;
  KEEP(other);
  printf("%ld\n", most_recent[2]);  // STOPPED
  free(other);
}
