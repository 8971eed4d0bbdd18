// The thread-local variables lie at the bottom of the space for the stack, as in Chipyard's runtime.
// build: $BARE -O2 -g
// expect none di ltc provenance: status 0 and holds
__thread char calls[16];
volatile long tohost;
char hart_space[4096] __attribute__((aligned(16), used));
__asm__(".globl _start\n_start: la tp, hart_space\n li t0, 4096\n add sp, tp, t0\n tail enter");
__attribute__((noipa)) int count(void) { return ++calls[3]; }
int main(void) { count(); return count() != 2; }
__attribute__((used)) void enter(void) { tohost = main() << 1 | 1; for (;;); }
