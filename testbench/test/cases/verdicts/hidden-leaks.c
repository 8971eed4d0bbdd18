// Plain leaks that a search with random values alone would miss.
// build: $PICOLIBC $ROOMY -O2 -g '-DLEAK=bit = (v ^ 0x5a5a5a) == 77'
// expect none: violated
// build: $PICOLIBC $ROOMY -O2 -g '-DLEAK=bit = v >> 16 == 0x1234'
// expect none: violated
// build: $PICOLIBC $ROOMY -O2 -g '-DLEAK=bit = (unsigned long)(v - 987654) < 3'
// expect none: violated
// build: $PICOLIBC $ROOMY -O2 -g '-DLEAK=bit = (int)(v >> 32) == -31337'
// expect none: violated
// build: $PICOLIBC $ROOMY -O2 -g '-DLEAK=__asm__ volatile("csrw fflags, %0" :: "r"(v))'
// expect none: violated
// build: $PICOLIBC $ROOMY -O2 -g '-DLEAK=__asm__ volatile("csrw mtval, %0" :: "r"(v))'
// expect none: violated
#include <stdio.h>
volatile long bit;
__attribute__((noipa)) void noise(void) { __asm__ volatile("ld t0, 8(sp)\n.rept 40\n beqz t0, 1f\n1:\n.endr" ::: "t0"); }
__attribute__((noipa)) void f(void) { long v; __asm__ volatile("ld %0, 8(sp)" : "=r"(v)); LEAK; }
int main(void) {
  volatile long secret = 4242;
  long flags, value;
  for (int i = 0; i < 300; i++) noise();
  f();
  for (int i = 0; i < 300; i++) noise();
  __asm__ volatile("csrr %0, fflags\n csrr %1, mtval" : "=r"(flags), "=r"(value));
  printf("%ld %ld %ld\n", bit, flags, value);
  return 0;
}
