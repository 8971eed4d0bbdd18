// A callee's signature claims argument registers that hold what its caller left there.
// build: $PICOLIBC $ROOMY -O2 -g
// expect none: violated
// expect di ltc provenance: hides 4242 and unviolated
#include <stdio.h>
void f(void) __asm__("evil");
__attribute__((noipa, used)) void evil(long a, long b, long c, long d, long e, long stolen) { printf("%ld\n", stolen); }
int main(void) { register long secret __asm__("a5") = 4242; __asm__ volatile("" :: "r"(secret)); f(); return 0; }
