/* A block is used at its old size after realloc has shrunk it. */
#include "../bug.h"

static void run(void) {
  char* text = malloc(100);
  memset(text, 'x', 100);
  KEEP(text);
  text = realloc(text, 10);  // ALLOCATED
  int last = BUG ? 99 : 9;
  text[last] = '\0';  // STOPPED
  puts(text);
  free(text);
}
