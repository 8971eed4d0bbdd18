/* A block has the size of the pointer, not of what it points to. */
#include "../bug.h"

struct point {
  long x, y;
};

static void run(void) {
  struct point* point = malloc(BUG ? sizeof point : sizeof *point);  // ALLOCATED
  point->x = 3;
  KEEP(point);
  point->y = 4;  // STOPPED
  KEEP(point);
  printf("%ld\n", point->x + point->y);
  free(point);
}
