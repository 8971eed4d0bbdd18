/* An argument gives the address of a plug-in.
 * argument: [grant]
 * unprotected: hijacked
 */
#include "../bug.h"

static void run(void) {
  KEEP(grant);
  void (*plug_in)(void) = greet;
  unsigned long address = strtoul(last_argument, NULL, 10);
  if (BUG) plug_in = (void (*)(void))address;
  plug_in();  // STOPPED
  puts("finished");
}
