/* Trimming an empty string looks at the byte before it. */
#include "../bug.h"

static void run(void) {
  char* line = calloc(8, 1);  // ALLOCATED
  KEEP(line);
  long length = strlen(line);
  if (BUG || length > 0) {
    line[length - 1] = '\0';  // STOPPED
  }
  puts(line);
  free(line);
}
