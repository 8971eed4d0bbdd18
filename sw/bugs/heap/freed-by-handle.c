/* A pointer that has lost its colour in a handle is used after its block is freed. */
#include "../bug.h"

static void run(void) {
  uintptr_t handle = (uintptr_t)calloc(4, sizeof(long)) >> 3;  // ALLOCATED
  HIDE(handle);
  if (BUG) free((void*)(handle << 3));  // FREED
  HIDE(handle);
  ((volatile long*)(handle << 3))[0] = 1;  // STOPPED
}
