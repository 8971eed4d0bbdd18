/* An address from the input is handed over by atomic operations.
 * input: <grant>
 * unprotected: hijacked
 */
#include "../bug.h"

static uintptr_t mailbox;

static void run(void) {
  KEEP(grant);
  uintptr_t message = 0;
  read_input(&message, sizeof message);
  if (!BUG) message = (uintptr_t)greet;
  __atomic_fetch_add(&mailbox, message, __ATOMIC_SEQ_CST);
  __atomic_fetch_or(&mailbox, 0, __ATOMIC_SEQ_CST);
  uintptr_t received = __atomic_exchange_n(&mailbox, 0, __ATOMIC_SEQ_CST);
  ((void (*)(void))received)();  // STOPPED
  puts("finished");
}
