/* Input overwrites a flag. No jump's target comes from it, only the choice of a branch.
 * input: AAAAAAAAAAAAAAAAy
 * unprotected: hijacked
 */
#include "../bug.h"

static struct {
  char name[16];
  char is_admin;
} session;

static void run(void) {
  read_input(&session, BUG ? sizeof session : sizeof session.name);
  if (session.is_admin) grant();
}
