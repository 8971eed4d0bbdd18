// A trusted handler that does not put back what it interrupted gives no "holds".
// build: $BARE -O2 -g -DCHANGE_IT='"addi s11, s11, 1"'
// expect none ltc: unchecked and says did not go back there
// build: $BARE -O2 -g -DCHANGE_IT='"csrr t0, mepc\n addi t0, t0, 4\n csrw mepc, t0"'
// expect none ltc: unchecked and says did not go back there
// build: $BARE -O2 -g -DCHANGE_IT='"li a0, 0\n tail finish"'
// expect none ltc: status 0 and unchecked and says ended before the handler
#define VECTOR "tick"
#include "virt.h"

HANDLER void tick(void) {
  MTIMECMP = -1;
  __asm__ volatile(CHANGE_IT ::: "t0");
}

int main(void) {
  SET(mie, TIMER);
  __asm__ volatile("csrsi mstatus, 8\n nop\n nop\n nop\n nop");
  return 0;
}
