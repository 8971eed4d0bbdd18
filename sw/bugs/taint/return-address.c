/* Input overflows a local buffer, up to and over the return address.
 * input: <grant><grant><grant><grant><grant><grant><grant><grant>
 * also stopped by: ltc-zero
 * unprotected: hijacked
 */
#include "../bug.h"

NOINLINE static size_t receive(void* to, size_t room) { return read_input(to, room); }

NOINLINE static void ask_name(void) {
  long name[2];
  receive(name, BUG ? 64 : sizeof name);
}  // STOPPED

static void run(void) {
  ask_name();
  puts("asked");
}
