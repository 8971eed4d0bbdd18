/* A default that was never allocated is freed. */
#include "../bug.h"

static void run(void) {
  static char default_name[32] = "anonymous";
  char* name = BUG ? default_name : strdup(default_name);
  puts(name);
  free(name);  // STOPPED
  puts("cleaned up");
}
