// Why a program for the virt board reached the limit.
// build: $BARE -O2 -g -DSET_UP='MTIMECMP = 20000000' -DLOOP='WFI()'
// expect ltc: status 5 and says asleep in wfi and omits nearly all
// build: $BARE -O2 -g -DSET_UP='SET(mstatus, MIE)' -DLOOP='++ticks'
// expect ltc --max-cycles 100000: status 5 and says nearly all and omits asleep
// build: $BARE -O2 -g -DSET_UP='' -DLOOP='if (UART[5] & 1) break; put(46)'
// expect ltc --max-cycles 100000: status 5 and says 16 looks
// build: $BARE -O2 -g -DSET_UP='' -DLOOP='put(46)'
// expect ltc --max-cycles 100000: status 5 and omits 16 looks
#define VECTOR "tick"
#include "../platform/virt.h"

volatile long ticks;
HANDLER void tick(void) { ticks += MTIME; }

int main(void) {
  SET(mie, TIMER);
  SET_UP;
  for (;;) {
    LOOP;
  }
  return 0;
}
