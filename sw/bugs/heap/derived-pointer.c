/* A pointer is made from another block's by a distance, padded to an alignment, and overrun. */
#include "../bug.h"

/* In assembly, so that no compiler simplifies the sums or swaps their operands. */
static char* derive(char* block, char* other) {
  uintptr_t distance, padding;
  __asm__(
      "sub %1, %0, %3\n addi %1, %1, 3\n add %0, %1, %3\n"
      "neg %2, %0\n addi %2, %2, -8\n andi %2, %2, 7\n add %0, %0, %2"
      : "+&r"(block), "=&r"(distance), "=&r"(padding)
      : "r"(other));
  return block;
}

static void run(void) {
  char* block = malloc(16);  // ALLOCATED
  volatile char* field = derive(block, malloc(16));
  field[BUG ? 8 : 7] = 1;  // STOPPED
}
