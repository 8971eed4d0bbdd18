/* A size wraps round in 32 bits, so the block is tiny. */
#include "../bug.h"

static void run(void) {
  uint32_t count = BUG ? 0x40000002 : 6;
  uint32_t bytes = count * 4;
  uint32_t* pixels = malloc(bytes);  // ALLOCATED
  for (uint32_t i = 0; i < count; ++i) {
    pixels[i] = i;  // STOPPED
  }
  KEEP(pixels);
  printf("%d\n", (int)pixels[5]);
  free(pixels);
}
