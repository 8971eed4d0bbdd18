/* Input selects a callback by a mask. Clang makes this of `digit & 1 ? callback : NULL`.
 * input: 1
 * stopped by: taint
 * unprotected: hello
 */
#include "../bug.h"

static void run(void) {
  char digit = 0;
  read_input(&digit, 1);
  uintptr_t mask = -(uintptr_t)((BUG ? digit : '1') & 1);
  HIDE(mask);
  void (*callback)(void) = (void (*)(void))((uintptr_t)greet & mask);
  if (callback != NULL) callback();  // STOPPED
  puts("finished");
}
