/* A table of pointers moves as it grows, and one entry outlives its block. */
#include "../bug.h"

static void run(void) {
  char** names = malloc(2 * sizeof *names);
  names[1] = malloc(24);  // ALLOCATED
  names = realloc(names, 1000 * sizeof *names);
  KEEP(names);
  free(names[1]);  // FREED
  char* other = malloc(24);
  KEEP(other);
  if (!BUG) names[1] = other;
  names[1][0] = '\0';  // STOPPED
  KEEP(names);
}
