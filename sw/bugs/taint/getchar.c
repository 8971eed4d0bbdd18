/* A line that is read with getchar overflows into a callback.
 * input: AAAAAAAA<grant>
 * unprotected: hijacked
 */
#include "../bug.h"

static struct {
  char command[8];
  void (*execute)(void);
} console = {.execute = greet};

static void run(void) {
  KEEP(grant);
  char* line = (char*)&console;
  for (int i = 0, room = BUG ? 16 : 8; i < room; ++i) line[i] = getchar();
  KEEP(line);
  console.execute();  // STOPPED
  puts("finished");
}
