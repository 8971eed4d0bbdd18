/* A function pointer is stepped as if it were a pointer into a table. */
#include "../bug.h"

static void run(void) {
  char* entry = (char*)greet;
  HIDE(entry);
  if (BUG) entry += 8;
  ((void (*)(void))entry)();  // STOPPED
  puts("finished");
}
