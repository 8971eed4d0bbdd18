/* Input is run as code. It is `li a0, 42` and `ret`, and the pointer to it is the program's own.
 * input: \x13\x05\xa0\x02\x67\x80\x00\x00
 * also stopped by: cfi wx ltc-zero
 * unprotected: 42
 */
#include "../bug.h"

static int built_in_filter(void) { return 7; }

static void run(void) {
  static uint32_t uploaded[2];
  read_input(uploaded, sizeof uploaded);
  __asm__ volatile(".insn i 0x0f, 1, x0, x0, 0" : : : "memory"); /* fence.i */
  int (*filter)(void) = BUG ? (int (*)(void))uploaded : built_in_filter;
  int result = filter();  // STOPPED
  printf("%d\n", result);
}
