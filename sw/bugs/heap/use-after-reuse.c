/* A stale pointer is used once its memory belongs to a new block. */
#include "../bug.h"

static void run(void) {
  char* guest = malloc(24);  // ALLOCATED
  KEEP(guest);
  uintptr_t old_address = (uintptr_t)guest;
  HIDE(old_address);
  free(guest);  // FREED
  char* admin = malloc(24);
  if ((uintptr_t)admin != old_address) exit(1);
  strcpy(admin, "admin");
  char* name = BUG ? guest : admin;
  HIDE(name);
  name[0] = 'A';  // STOPPED
  puts(admin);
  free(admin);
}
