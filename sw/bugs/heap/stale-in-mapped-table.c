/* The same for a table so large that glibc moves its pages.
 * needs: linux
 */
#include "../bug.h"

static void run(void) {
  char** names = malloc(200000);
  KEEP(malloc(200000));
  names[1] = malloc(24);  // ALLOCATED
  names = realloc(names, 400000);
  KEEP(names);
  free(names[1]);  // FREED
  char* other = malloc(24);
  KEEP(other);
  if (!BUG) names[1] = other;
  names[1][0] = '\0';  // STOPPED
  KEEP(names);
}
