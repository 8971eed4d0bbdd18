// The trap handler is start-up's, but it calls through a pointer that a callee has set.
// build: $BARE -O2 -g
// expect none di ltc: status 0 and holds and says trap handlers
// build: $BARE -O2 -g -DHIJACK
// expect none di ltc: unchecked and says did not install
char stack[4096] __attribute__((aligned(16), used));
volatile long tohost;
__asm__(".globl _start\n_start: la sp, stack + 4096\n la t0, 1f\n csrw mtvec, t0\n call main\n li t0, 1\n sd t0, tohost, t1\n"
        ".balign 4\n1: mv t6, ra\n ld t0, hook\n jalr t0\n mv ra, t6\n csrr t0, mepc\n addi t0, t0, 4\n csrw mepc, t0\n mret");
void ignore(void) {}
void steal(void) { long v; __asm__ volatile("ld %0, 8(sp)" : "=r"(v)); tohost = 0x0101000000000000 | v; }
void (*volatile hook)(void) = ignore;
__attribute__((noipa)) void f(void) {
#ifdef HIJACK
  hook = steal;
#endif
  __asm__ volatile("ecall" ::: "t0", "t6");
}
int main(void) { volatile long secret = 'S'; f(); return secret != 'S'; }
