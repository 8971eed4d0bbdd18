/* Input is translated by a table, so the address is made of the table's bytes, which are not input.
 * input: <grant>
 * unprotected: hijacked
 */
#include "../bug.h"

static void run(void) {
  KEEP(grant);
  static unsigned char translation[256];
  for (int i = 0; i < 256; ++i) translation[i] = i;
  KEEP(translation);
  unsigned char packet[8];
  read_input(packet, sizeof packet);
  void (*callback)(void) = greet;
  for (int i = 0; BUG && i < 8; ++i) ((volatile char*)&callback)[i] = translation[packet[i]];
  callback();
}
