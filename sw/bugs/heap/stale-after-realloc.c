/* A pointer into an array is kept while the array grows and moves. */
#include "../bug.h"

static void run(void) {
  int* items = calloc(4, sizeof *items);  // ALLOCATED
  int* cursor = &items[2];
  void* neighbour = malloc(64);
  KEEP(neighbour);
  KEEP(cursor);
  items = realloc(items, 400 * sizeof *items);  // FREED
  if (!BUG) cursor = &items[2];
  *cursor = 5;  // STOPPED
  KEEP(items);
  printf("%d\n", items[2]);
  free(neighbour);
  free(items);
}
