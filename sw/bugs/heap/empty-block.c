/* A block of no bytes is given a terminator. */
#include "../bug.h"

static void run(void) {
  char* text = malloc(BUG ? 0 : 1);  // ALLOCATED
  if (text == NULL) exit(1);
  text[0] = '\0';  // STOPPED
  KEEP(text);
  puts(text);
  free(text);
}
