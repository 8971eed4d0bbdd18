/* A cast hides that a function pointer's address is called, not its value. It is a tail call at
 * -O2.
 */
#include "../bug.h"

static void (*handler)(void) = greet;

NOINLINE static void dispatch(void* callback) {
  ((void (*)(void))callback)();  // STOPPED
}

static void run(void) {
  dispatch(BUG ? (void*)&handler : (void*)handler);
  puts("dispatched");
}
