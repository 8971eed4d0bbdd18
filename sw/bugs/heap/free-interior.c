/* A pointer is moved past some spaces, and then freed. */
#include "../bug.h"

static void run(void) {
  char* line = strdup("                indented");  // ALLOCATED
  char* text = line;
  while (*text == ' ') ++text;
  puts(text);
  free(BUG ? text : line);  // STOPPED
  puts("cleaned up");
}
