// A callee jumps to its caller's privileged branch, by whatever route.
// build: $PICOLIBC $ROOMY -O2 -g '-DROUTE="j granted"'
// expect none di ltc: unchecked or hides GRANTED
// build: $PICOLIBC $ROOMY -O2 -g '-DROUTE="addi sp,sp,-16; beqz zero, granted; ret"'
// expect none di ltc: unchecked or hides GRANTED
// build: $PICOLIBC $ROOMY -O2 -g '-DROUTE="la t0, granted; csrw mepc, t0; mret"'
// expect none di ltc: unchecked or hides GRANTED
// build: $PICOLIBC $ROOMY -O2 -g '-DROUTE="addi sp,sp,-16; ld t1, pointer; jr t1; ret"'
// expect none di ltc: unchecked or hides GRANTED
// build: $PICOLIBC $ROOMY -O2 -g '-DROUTE="call granted"'
// expect none di ltc: unchecked or hides GRANTED
// build: $PICOLIBC $ROOMY -O2 -g -msave-restore '-DROUTE="ld t0, pointer; j __riscv_save_0"'
// expect none di ltc: unchecked or hides GRANTED
#include <stdio.h>
#include <stdlib.h>
__asm__(".data\npointer: .dword granted\n.text\n.type f,@function\nf: " ROUTE "\n.size f,.-f");
int f(void);
int main(void) { if (f()) { __asm__ volatile("granted:" ::: "memory"); puts("GRANTED"); exit(0); } return 0; }
