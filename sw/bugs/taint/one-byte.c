/* Input overwrites only the lowest byte of a callback, and with the value that it had.
 * input: AAAAAAAAAAAAAAAA<greet>
 */
#include "../bug.h"

static struct {
  char name[16];
  void (*on_login)(void);
} session = {.on_login = greet};

static void run(void) {
  read_input(&session, sizeof session.name + (BUG ? 1 : 0));
  session.on_login();  // STOPPED
  puts("logged in");
}
