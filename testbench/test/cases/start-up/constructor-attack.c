// Start-up code is free to set the machine up, but its calls are checked like any other.
// build: $PICOLIBC $ROOMY -O2 -g -DCASE=1
// expect none: violated
// expect di ltc provenance: hides 4242 and unviolated
// build: $PICOLIBC $ROOMY -O2 -g -DCASE=2
// expect none: violated
// expect di ltc provenance: hides 4242 and unviolated
#include <stdio.h>
#if CASE == 1
__asm__(".type f,@function\nf: ld a0, 8(sp)\n ret\n.size f,.-f");
#else
__asm__(".type f,@function\nf: li a0, 0\n addi ra, ra, 2\n ret\n.size f,.-f");
#endif
long f(void);
__attribute__((constructor)) void early(void) { volatile long secret = 4242; long got = f(); printf("%ld\n", got); secret; }
int main(void) { return 0; }
