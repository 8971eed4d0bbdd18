// A timer's handler takes an ecall and a software interrupt, and goes on using its frame.
// build: $BARE -O2 -g
// expect none di ltc provenance: status 0 and holds and prints order b3b7
#define VECTOR "trap"
#include "virt.h"

static volatile unsigned long order;
HANDLER void trap(void) {
  const unsigned long cause = READ(mcause) & 15, status = READ(mstatus);
  volatile unsigned long resume = READ(mepc);
  if (cause == 11) resume += 4;
  if (cause == 3) MSIP = 0;
  if (cause == 7) {
    MTIMECMP = -1;
    __asm__ volatile("ecall");
    MSIP = 1;
    SET(mstatus, MIE);
    while (MSIP) {}
    __asm__ volatile("ecall");
  }
  WRITE(mstatus, status);
  WRITE(mepc, resume);
  order = order << 4 | cause;
}

int main(void) {
  MTIMECMP = MTIME + 50;
  SET(mie, TIMER | SOFTWARE);
  SET(mstatus, MIE);
  while (order == 0) WFI();
  show("order", order);
  return 0;
}
