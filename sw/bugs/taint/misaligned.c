/* A misaligned load takes a callback's lower bytes from input, and its upper bytes from elsewhere.
 * input: <grant>
 * unprotected: hijacked
 */
#include "../bug.h"

static void run(void) {
  KEEP(grant);
  static _Alignas(8) char packet[16];
  read_input(packet + 4, 4);
  void (**field)(void) = (void (**)(void))(packet + 4);
  if (!BUG) {
    field = (void (**)(void))packet;
    *field = greet;
  }
  HIDE(field);
  (*field)();  // STOPPED
  puts("finished");
}
