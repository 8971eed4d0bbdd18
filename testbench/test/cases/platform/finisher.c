// Nothing runs after the finisher's command, in hot code either.
// build: $BARE -O2 -g -DCOMMAND=0x2a3333
// expect ltc: status 4 and says exit 42 and holds and hides !
// build: $BARE -O2 -g -DCOMMAND=0x7777
// expect ltc: status 5 and says asked the test finisher for a reset and hides !
// build: $BARE -O2 -g -DCOMMAND=0x3333
// expect ltc: status 0 and says failed with code 0
#include "virt.h"

static volatile unsigned commands[100] = {[99] = COMMAND};
static volatile char marks[100] = {[0 ... 98] = '.', [99] = '!'};
int main(void) {
  for (int i = 0; i < 100; i++) {
    FINISHER = commands[i];
    UART[0] = marks[i];
  }
}
