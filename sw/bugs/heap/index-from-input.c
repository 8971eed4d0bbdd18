/* An index is read from the input, into memory that held a pointer, and is not checked.
 * input: \x08\x00\x00\x00\x00\x00\x00\x00
 */
#include "../bug.h"

static void run(void) {
  static union {
    char* flags;
    long index;
  } shared;
  char* flags = shared.flags = calloc(8, 1);  // ALLOCATED
  read_input(&shared.index, sizeof shared.index);
  if (BUG || shared.index < 8) {
    flags[shared.index] = 1;  // STOPPED
  }
  KEEP(flags);
}
