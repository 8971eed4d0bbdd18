/* A loop runs one element too far. */
#include "../bug.h"

static void run(void) {
  int* squares = malloc(10 * sizeof *squares);  // ALLOCATED
  int last = BUG ? 10 : 9;
  for (int i = 0; i <= last; ++i) {
    squares[i] = i * i;  // STOPPED
  }
  KEEP(squares);
  printf("%d\n", squares[9]);
  free(squares);
}
