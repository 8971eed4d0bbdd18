/* A number from the input is added to a function's address.
 * input: [grant-greet]
 * unprotected: hijacked
 */
#include "../bug.h"

static void run(void) {
  KEEP(grant);
  char text[24] = "";
  read_input(text, sizeof text - 1);
  long offset = strtol(text, NULL, 10);
  char* entry = (char*)greet;
  if (BUG) entry += offset;
  ((void (*)(void))entry)();  // STOPPED
  puts("finished");
}
