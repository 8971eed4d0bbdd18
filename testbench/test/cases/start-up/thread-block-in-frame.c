// The thread-local variables are in the start-up code's own frame, at the top of the stack.
// build: $BARE -O2 -g
// expect none di ltc provenance: status 0 and holds
// build: $BARE -O0 -g
// expect none di ltc provenance: status 0 and holds
volatile long tohost;
char stack[4096] __attribute__((aligned(16), used));
__asm__(".text\n.globl _start\n_start: la sp, stack + 4096\n call enter");
__thread int calls;
__attribute__((noipa)) int count(void) { return ++calls; }
__attribute__((noipa)) int main(void) { count(); return count() != 2; }
void enter(void) {
  volatile long block[8];
  block[0] = 0;
  __asm__ volatile("mv tp, %0" : : "r"(block) : "memory");
  tohost = main() << 1 | 1;
  for (;;);
}
