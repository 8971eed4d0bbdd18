/* Input overwrites a callback with a function that may be called indirectly, so `cfi` allows it.
 * input: AAAAAAAAAAAAAAAA<grant>
 * unprotected: hijacked
 */
#include "../bug.h"

struct session {
  char name[16];
  void (*on_login)(void);
};

static void run(void) {
  KEEP(grant);
  struct session* session = malloc(sizeof *session);
  session->on_login = greet;
  read_input(session, BUG ? sizeof *session : sizeof session->name);
  session->on_login();  // STOPPED
  free(session);
}
