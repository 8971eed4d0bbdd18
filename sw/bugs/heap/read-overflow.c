/* The host is asked to read more than the buffer holds.
 * input: a line that is much longer than the buffer
 */
#include "../bug.h"

static void run(void) {
  char* line = malloc(20);                     // ALLOCATED
  long count = read(0, line, BUG ? 200 : 20);  // STOPPED
  printf("%.*s\n", (int)count, line);
  free(line);
}
