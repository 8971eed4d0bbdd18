/* A field overflows into the next one. Both are in one block.
 * unprotected: admin 1
 */
#include "../bug.h"

struct user {
  char name[8];
  char is_admin;
};

static void run(void) {
  struct user* user = calloc(1, sizeof *user);
  memset(user, 1, BUG ? 9 : 8);
  KEEP(user);
  printf("admin %d\n", user->is_admin);
  free(user);
}
