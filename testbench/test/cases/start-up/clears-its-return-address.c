// C start-up code clears .bss, and with it its own frame. It never returns, but ends by a tail call.
// build: $BARE -O2 -g
// expect none rap di ltc provenance: status 0 and holds
volatile long tohost;
char stack[4096] __attribute__((aligned(16), used));
__asm__(".text\n.globl _start\n_start: la sp, stack + 4096\n call enter");
__attribute__((noipa)) void finish(int code) { tohost = code << 1 | 1; for (;;); }
__attribute__((noipa)) int main(void) { volatile int code = 0; return code; }
void (*volatile last)(int) = finish;
void enter(void) {
  for (volatile char* byte = stack; byte < stack + sizeof stack; ++byte) *byte = 0;
  last(main());
}
