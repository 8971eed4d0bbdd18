/* A number from the input goes through floating-point arithmetic and becomes an address.
 * input: <grant>
 * needs: hard-float
 * unprotected: hijacked
 */
#include "../bug.h"

static void run(void) {
  KEEP(grant);
  long number = 0;
  read_input(&number, sizeof number);
  volatile double half = number / 2.0;
  volatile double two = 2, zero = 0;
  long address = __builtin_fma(two, zero, half) * two;
  void (*callback)(void) = greet;
  if (BUG) callback = (void (*)(void))address;
  callback();  // STOPPED
  puts("finished");
}
