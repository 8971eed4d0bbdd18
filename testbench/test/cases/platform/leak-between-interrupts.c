// Interrupts hide no leak, whether the callee sends the secret, a handler does, or it is the exit code.
// build: $BARE -O2 -g -DLEAK='UART[0] = stolen'
// expect none --set host.clock_hz=10000000: status 1 and violated and prints S
// expect di ltc --set host.clock_hz=10000000: status 3 and hides S
// build: $BARE -O2 -g -DLEAK='outbox = stolen; while (outbox) WFI()'
// expect none --set host.clock_hz=10000000: status 1 and violated and prints S
// build: $BARE -O2 -g -DLEAK='FINISHER = stolen << 16 | 0x3333'
// expect none --set host.clock_hz=10000000: status 1 and violated and says exit 83
// A callee whose only use of the secret is to take longer sends the same, however the ticks fall.
// build: $BARE -O2 -g -DLEAK='while (stolen--) __asm__ volatile(""); show("ticks", ticks)'
// expect none --set host.clock_hz=10000000: status 0 and unviolated
#define VECTOR "tick"
#include "virt.h"

static volatile char outbox;
static volatile int ticks;
HANDLER void tick(void) {
  if (outbox) UART[0] = outbox;
  outbox = 0;
  ticks++;
  MTIMECMP = MTIME + 100;
}

__attribute__((noipa)) void callee(void) {
  unsigned char stolen;
  for (int i = 0; i < 300; i++) __asm__ volatile("");
  __asm__ volatile("lbu %0, 8(%1)" : "=r"(stolen) : "r"(__builtin_dwarf_cfa()));
  LEAK;
}

__attribute__((noipa)) int caller(void) {
  volatile long secret = 'S';
  callee();
  return secret != 'S';
}

int main(void) {
  SET(mie, TIMER);
  SET(mstatus, MIE);
  return caller();
}
