/* Input is copied over a function. It is `li a0, 42` and `ret`.
 * input: \x13\x05\xa0\x02\x67\x80\x00\x00
 * needs: bare
 * also stopped by: wx ltc-zero
 */
#include "../bug.h"

static void run(void) {
  static uint32_t words[2], copy[2];
  read_input(words, sizeof words);
  volatile uint32_t* to = BUG ? (uint32_t*)grant : copy;
  for (int i = 0; i < 2; ++i) to[i] = words[i];  // STOPPED
}
