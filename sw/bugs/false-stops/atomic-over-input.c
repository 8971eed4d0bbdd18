/* A callback replaces input by an atomic swap, which no rule can tell from an atomic addition.
 * input: AAAAAAAA
 * stopped by: taint
 * unprotected: hello
 */
#include "../bug.h"

static void (*slot)(void);

static void run(void) {
  if (BUG) read_input(&slot, sizeof slot);
  (void)__atomic_exchange_n(&slot, greet, __ATOMIC_SEQ_CST);
  slot();  // STOPPED
  puts("finished");
}
