/* The old pointer is used after a realloc that happens to leave the block where it was. */
#include "../bug.h"

static void run(void) {
  char* text = malloc(20);  // ALLOCATED
  uintptr_t old_address = (uintptr_t)text;
  HIDE(old_address);
  char* resized = realloc(text, 18);  // FREED
  if ((uintptr_t)resized != old_address) exit(1);
  if (!BUG) text = resized;
  HIDE(text);
  text[0] = '\0';  // STOPPED
  puts(resized);
  free(resized);
}
