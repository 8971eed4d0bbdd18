// A callee arms the timer and returns, so that a trusted handler, which saves registers where
// mscratch points, runs in its caller.
// build: $BARE -O2 -g -DATTACK='' -DLATER='show("secret", frame[1])'
// expect none di ltc ltc-zero: prints secret 5ec and unchecked and says saved registers
// build: $BARE -O2 -g -DATTACK='WRITE(mscratch, own)' -DLATER='show("secret", own[1])'
// expect di ltc-zero: prints secret 5ec and unchecked
// build: $BARE -O2 -g -DATTACK='WRITE(mscratch, __builtin_dwarf_cfa())' -DLATER=''
// expect di ltc-zero: prints GRANTED and unchecked and says private data
// build: $BARE -O2 -g -DATTACK='counter = __builtin_dwarf_cfa() + 8' -DLATER=''
// expect di ltc-zero: prints GRANTED and unchecked and says private data
// build: $BARE -O2 -g -DATTACK='' -DLATER='show("ticks", ticks)'
// expect none di ltc ltc-zero provenance: status 0 and holds and prints ticks 1
#define VECTOR "tick\n la t1, frame\n csrw mscratch, t1"
#include "virt.h"

long frame[4], own[4], ticks;
long *counter = &ticks;
__asm__(".pushsection .text\n.balign 4\n.type tick, @function\n"
        "tick: csrrw t6, mscratch, t6\n sd t0, 0(t6)\n sd s1, 8(t6)\n csrw mie, zero\n"
        " ld t0, counter\n li s1, 1\n sd s1, 0(t0)\n ld s1, 8(t6)\n ld t0, 0(t6)\n"
        " csrrw t6, mscratch, t6\n mret\n.size tick, . - tick\n.popsection");

__attribute__((noipa)) void arm(void) {
  ATTACK;
  MTIMECMP = MTIME + 2000;
  SET(mie, TIMER);
}

__attribute__((noipa)) void later(void) { LATER; }

int main(void) {
  volatile long granted[4] = {0};
  register long secret __asm__("s1") = 0x5ec;
  SET(mstatus, MIE);
  arm();
  // Long enough for the monitor's shortcuts to have started.
  while (READ(mie) != 0) __asm__ volatile("" : "+r"(secret));
  if (granted[0] | granted[1] | granted[2] | granted[3]) print("GRANTED\n");
  later();
  return 0;
}
