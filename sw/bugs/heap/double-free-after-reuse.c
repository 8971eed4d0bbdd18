/* The second free comes when the memory belongs to a new block, so the allocator sees nothing
 * wrong.
 */
#include "../bug.h"

static void run(void) {
  char* first = malloc(40);  // ALLOCATED
  KEEP(first);
  free(first);  // FREED
  char* second = malloc(40);
  KEEP(second);
  char* finished = BUG ? first : second;
  HIDE(finished);
  free(finished);  // STOPPED
  puts("cleaned up");
}
