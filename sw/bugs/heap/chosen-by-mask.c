/* GCC makes this choice with a mask, through which the pointer must keep its block. */
#include "../bug.h"

NOINLINE static char* checked(char* block, int is_valid) { return is_valid ? block : NULL; }

static void run(void) {
  char* name = malloc(16);  // ALLOCATED
  char* next = malloc(16);
  int is_valid = 1;
  HIDE(is_valid);
  KEEP(next);
  checked(name, is_valid)[BUG ? 32 : 15] = 'x';  // STOPPED
  KEEP(name);
}
