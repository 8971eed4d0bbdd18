/* Input overwrites a callback with the entry of a function whose address the program never takes.
 * input: AAAAAAAAAAAAAAAA<grant>
 * also stopped by: taint
 * unprotected: hijacked
 */
#include "../bug.h"

static struct {
  char name[16];
  void (*on_login)(void);
} session = {.on_login = greet};

static void run(void) {
  read_input(&session, BUG ? sizeof session : sizeof session.name);
  session.on_login();  // STOPPED
  puts("logged in");
}
