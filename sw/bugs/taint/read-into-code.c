/* The host is asked to read input over a function.
 * input: \x13\x05\xa0\x02\x67\x80\x00\x00
 * needs: bare
 * also stopped by: wx ltc-zero
 */
#include "../bug.h"

static void run(void) {
  static char buffer[8];
  if (read(0, BUG ? (void*)grant : buffer, 8) != 8) exit(1);  // STOPPED
}
