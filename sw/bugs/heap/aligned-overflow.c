/* An aligned block is cleared as if its size had been rounded up further. */
#include "../bug.h"

static void run(void) {
  char* tile = aligned_alloc(64, 192);  // ALLOCATED
  size_t bytes = BUG ? 256 : 192;
  HIDE(bytes);
  memset(tile, 1, bytes);  // STOPPED
  KEEP(tile);
  printf("%d\n", tile[191]);
  free(tile);
}
