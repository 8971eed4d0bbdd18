/* A mask chooses between a pointer and an index. The index must still count from its own block. */
#include "../bug.h"

static void run(void) {
  char* name = malloc(16);  // ALLOCATED
  char* next = malloc(16);
  uintptr_t is_pointer = 0;
  HIDE(is_pointer);
  uintptr_t pointer = (uintptr_t)next & is_pointer, index = (BUG ? 32 : 15) & ~is_pointer;
  HIDE(pointer);
  HIDE(index);
  name[pointer | index] = 'x';  // STOPPED
  KEEP(name);
}
