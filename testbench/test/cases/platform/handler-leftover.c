// A callee reads its caller's register where a trusted handler saved it, in a slot that was its own.
// build: $BARE -O2 -g
// expect none ltc: status 1 and violated and prints S
// expect di: status 3 and hides S
#define VECTOR "tick"
#include "virt.h"

__asm__(".pushsection .text\n.balign 4\n.type tick, @function\n"
        "tick: addi sp, sp, -16\n sd s1, 0(sp)\n csrw mie, zero\n addi sp, sp, 16\n mret\n"
        ".size tick, . - tick\n.globl callee\n.type callee, @function\n"
        "callee: addi sp, sp, -16\n sd zero, 0(sp)\n addi sp, sp, 16\n csrsi mstatus, 8\n"
        " ld t0, -16(sp)\n li t1, 0x10000000\n sb t0, 0(t1)\n ret\n.size callee, . - callee\n.popsection");
void callee(void);

int main(void) {
  register long secret __asm__("s1") = 'S';
  __asm__ volatile("" : "+r"(secret));
  SET(mie, TIMER);
  callee();
  __asm__ volatile("" : "+r"(secret));
  return secret != 'S';
}
