// The program and its timer handler each copy a jump buffer byte by byte.
// build: $PICOLIBC $ROOMY $VIRT -O2 -g
// expect di ltc ltc-zero provenance --set host.clock_hz=10000000: status 0 and holds and prints 30 landed, interrupted
#include <setjmp.h>
#include <stdio.h>

#define MTIME (*(volatile unsigned long*)0x200bff8)
#define MTIMECMP (*(volatile unsigned long*)0x2004000)

static jmp_buf outermost, snapshot;
static volatile unsigned ticks;

static inline void copy(volatile void* to, const volatile void* from, size_t size) {
  for (size_t i = 0; i < size; ++i) ((volatile char*)to)[i] = ((const volatile char*)from)[i];
}

__attribute__((interrupt("machine"), aligned(4))) static void tick(void) {
  copy(snapshot, outermost, 8);
  copy((char*)snapshot + 16, outermost, 3);
  snapshot[2] = 0;
  MTIMECMP = MTIME + 150 + ticks++ % 7;
}

__attribute__((noipa)) static int lands(void) {
  jmp_buf original, duplicate;
  if (setjmp(original) != 0) return 1;
  copy(duplicate, original, sizeof original);
  longjmp(duplicate, 1);
}

int main(void) {
  if (setjmp(outermost) != 0) return 1;
  __asm__ volatile("csrw mtvec, %0\n csrs mie, %1\n csrsi mstatus, 8" ::"r"(tick), "r"(0x80));
  int count = 0;
  for (int i = 0; i < 30; ++i) count += lands();
  __asm__ volatile("csrci mstatus, 8");
  printf("%d landed, %s\n", count, ticks > 30 ? "interrupted" : "in peace");
}
