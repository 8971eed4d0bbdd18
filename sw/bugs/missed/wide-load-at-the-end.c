/* A load starts in the block and runs on to the end of its granule, as string routines' loads do.
 * unprotected: read 8 bytes
 */
#include "../bug.h"

static void run(void) {
  volatile uint32_t* word = calloc(1, sizeof *word);
  HIDE(word);
  if (BUG) {
    (void)*(volatile uint64_t*)word;
    puts("read 8 bytes");
  }
  free((void*)word);
}
