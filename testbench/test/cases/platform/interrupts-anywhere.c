// Interrupts at random phases land in prologues, millicode, variadic calls and growing frames.
// build: $BARE -O2 -g -msave-restore $SRC -lgcc -o $ELF
// expect none di ltc provenance rap --set host.clock_hz=10000000: status 0 and holds and says interrupts
// build: $BARE -O0 -g
// expect di ltc ltc-zero --set host.clock_hz=10000000: status 0 and holds and says interrupts
// build: $BARE -O2 -g -DOWN_STACK
// expect di ltc provenance --set host.clock_hz=10000000: status 0 and holds and says interrupts
#include <stdarg.h>
#ifdef OWN_STACK
#define VECTOR "on_own_stack"
#else
#define VECTOR "tick"
#endif
#include "virt.h"
#define APART __attribute__((noipa))

static unsigned long seed = 1;
static volatile int *ticks;
APART void rearm(void) {
  seed = seed * 6364136223846793005 + 1442695040888963407;
  ++*ticks;
  MTIMECMP = MTIME + 90 + (seed >> 57);
}
static volatile int count;
HANDLER void tick(void) { rearm(); }

// As a kernel does, it swaps sp with mscratch and saves every register that it may use.
static long frame[64] __attribute__((aligned(16), used));
__asm__(".pushsection .text\n.balign 4\n.type on_own_stack, @function\non_own_stack:\n"
        "csrrw sp, mscratch, sp\naddi sp, sp, -256\n"
        ".irp r, 1,5,6,7,8,9,10,11,12,13,14,15,16,17,18,28\nsd x\\r, 8 * \\r(sp)\n.endr\ncall rearm\n"
        ".irp r, 1,5,6,7,8,9,10,11,12,13,14,15,16,17,18,28\nld x\\r, 8 * \\r(sp)\n.endr\n"
        "addi sp, sp, 256\ncsrrw sp, mscratch, sp\nmret\n.size on_own_stack, . - on_own_stack\n.popsection");

APART static long sum(int n, ...) {
  va_list list;
  va_start(list, n);
  long total = 0;
  while (n-- > 0) total += va_arg(list, long);
  va_end(list);
  return total;
}
APART static void fill(volatile char *bytes, int n) {
  while (n-- > 0) bytes[n] = n;
}
APART static long grow(int n, double scale) {
  long total = sum(10, 1L, 2L, 3L, 4L, 5L, 6L, 7L, 8L, 9L, (long)n);
  char block[n + 1];
  fill(block, n + 1);
  return total + block[n] * scale;
}
APART static long walk(int n) { return n < 2 ? grow(n + 3, 2.0) : walk(n - 1) + walk(n - 2) * 3; }

int main(void) {
  const long quiet = walk(9);
  ticks = &count;
  WRITE(mscratch, frame + 64);
  SET(mie, TIMER);
  SET(mstatus, MIE);
  for (int round = 0; round < 10; round++) {
    if (walk(9) != quiet) return 1;
  }
  return count > 100 ? 0 : 2;
}
