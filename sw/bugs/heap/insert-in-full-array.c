/* An insertion moves the letters of a full buffer up by one. */
#include "../bug.h"

static void run(void) {
  char* text = malloc(BUG ? 8 : 9);  // ALLOCATED
  strcpy(text, "nserted");
  KEEP(text);
  memmove(text + 1, text, strlen(text) + 1);  // STOPPED
  text[0] = 'i';
  puts(text);
}
