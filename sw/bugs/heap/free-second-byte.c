/* A pointer is moved past a sign, and then freed. It is still in the block's first granule. */
#include "../bug.h"

static void run(void) {
  char* number = strdup("-273");  // ALLOCATED
  char* digits = number + (number[0] == '-');
  puts(digits);
  free(BUG ? digits : number);  // STOPPED
  puts("cleaned up");
}
