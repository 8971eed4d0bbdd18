/* A line from the UART of the virt machine overflows into a callback.
 * input: AAAAAAAA<grant>
 * needs: virt
 * unprotected: hijacked
 */
#include "../bug.h"

static volatile unsigned char* const uart = (unsigned char*)0x10000000;
enum { kData = 0, kLineStatus = 5, kDataReady = 1 };

static struct {
  char command[8];
  void (*execute)(void);
} console = {.execute = greet};

static void run(void) {
  KEEP(grant);
  char* line = (char*)&console;
  for (int i = 0, room = BUG ? 16 : 8; i < room; ++i) {
    while ((uart[kLineStatus] & kDataReady) == 0) continue;
    line[i] = uart[kData];
  }
  KEEP(line);
  console.execute();  // STOPPED
  puts("finished");
}
