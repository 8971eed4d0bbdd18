/* A count of references is lowered after the last has gone. */
#include "../bug.h"

struct shared {
  int references;
};

NOINLINE static void release(struct shared* object) {
  int left = object->references - 1;
  if (left == 0) {
    free(object);  // FREED
    if (!BUG) return;
  }
  object->references = left;  // STOPPED
}

static void run(void) {
  struct shared* object = malloc(sizeof *object);  // ALLOCATED
  object->references = 2;
  release(object);
  release(object);
}
