// The board's registers as drivers use them. virt_test.py also compares the output with QEMU's.
// build: $BARE -O2 -g
// expect ltc: status 0 and holds and prints order 373
#define VECTOR "vectors + 1"
#include "virt.h"

static volatile unsigned long order, cause, status;
static void note(void) {
  cause = READ(mcause);
  status = READ(mstatus) & 0x88;
  order = order << 4 | (cause & 15);
}
HANDLER void on_software(void) { note(); MSIP = 0; }
HANDLER void on_timer(void) { note(); MTIMECMP = -1; }
HANDLER void on_external(void) {
  cause = READ(mcause);
  const unsigned source = PLIC(0x200004);
  status = source << 8 | UART[2];
  UART[1] = 0;
  PLIC(0x200004) = source;
}
__asm__(".pushsection .text\n.option push\n.option norvc\n.balign 64\nvectors: .skip 12\n"
        "j on_software\n.skip 12\nj on_timer\n.skip 12\nj on_external\n.option pop\n.popsection");

static void uart(void) {
  unsigned long at_reset = 0, divisor, looped;
  for (int i = 1; i < 8; i++) at_reset = at_reset << 8 | UART[i];
  UART[3] = 0x83;
  divisor = UART[0];
  UART[0] = 3;
  UART[1] = 0;
  divisor = divisor << 8 | UART[0];
  UART[3] = 3;
  UART[2] = 7;
  UART[7] = 0x5a;
  UART[4] = 0x1e;
  UART[0] = 0xae;
  looped = UART[5] & 1;
  looped = looped << 8 | UART[0];
  looped = looped << 8 | UART[6];
  UART[0] = 1;
  UART[2] = 3;
  looped = looped << 8 | (UART[5] & 1);
  UART[4] = 0xf;
  show("reset", at_reset);
  show("divisor", divisor);
  show("looped", looped);
  show("fifos", UART[2]);
  show("scratch", UART[7]);
}

static void clint(void) {
  show("mtimecmp", MTIMECMP);
  MTIMECMP = 0;
  show("mip", READ(mip));
  REGISTER(unsigned, 0x2004004) = 0x12345678;
  REGISTER(unsigned, 0x2004000) = 0x9abcdef0;
  show("halves", MTIMECMP);
  show("mip", READ(mip));
  MTIME = 5ul << 32;
  const unsigned long before = MTIME, time = READ(time);
  show("time", before <= time && time <= MTIME);
  show("high", REGISTER(unsigned, 0x200bffc));
  MTIMECMP = MTIME + 100;
  SET(mie, TIMER);
  while (!(READ(mip) & TIMER)) WFI();
  show("woken", MTIME >= MTIMECMP);
}

static void interrupts(void) {
  MSIP = -1;
  show("msip", MSIP);
  SET(mstatus, MIE);
  while (order == 0) {}
  CLEAR(mstatus, MIE);
  show("masked", order);
  order = MTIMECMP = 0;
  SET(mie, SOFTWARE);
  SET(mstatus, MIE);
  while (order < 0x10) {}
  MSIP = 1;
  while (order < 0x100) {}
  show("order", order);
  show("cause", cause);
  show("status", status);
  PLIC(4 * 10) = 1;
  PLIC(0x2000) = 1 << 10;
  PLIC(0x200000) = 0;
  SET(mie, EXTERNAL);
  UART[1] = 2;
  while ((cause & 15) != 11) {}
  show("claimed", status);
  show("none", PLIC(0x200004));
}

int main(long hart, char **tree) {
  show("hart", hart + READ(mhartid));
  show("tree", *(const unsigned *)tree);
  show("mode", READ(mtvec) & 3);
  uart();
  clint();
  interrupts();
  return 0;
}
