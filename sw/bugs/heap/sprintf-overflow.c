/* A number has more digits than its buffer allows for. */
#include "../bug.h"

static void run(void) {
  char* text = malloc(12);                           // ALLOCATED
  sprintf(text, "item %d", BUG ? 1234567 : 123456);  // STOPPED
  puts(text);
  free(text);
}
