// The compiler inlines main into the start-up code, and may drop its symbol.
// build: $BARE -O2 -g
// expect none di ltc provenance: status 0 and holds
// build: $BARE -O2 -g -flto
// expect none di ltc provenance: status 0 and holds
// build: $BARE -O2 -g -flto -DMOVES_TP_LATER
// expect none: violated
// expect di ltc: status 3 and unviolated
__attribute__((used)) volatile long tohost;
char stack[4096] __attribute__((aligned(16), used));
__asm__(".text\n.globl _start\n_start: la sp, stack + 4096\n call enter");
__thread int calls;
char block[64];
__attribute__((noipa)) void set_tp(void* to) { __asm__ volatile("mv tp, %0" : : "r"(to)); }
__attribute__((noipa)) int count(void) {
#ifdef MOVES_TP_LATER
  set_tp(block + 8);
#endif
  return ++calls;
}
int main(void) { return count() != 1; }
__attribute__((used, flatten)) void enter(void) { set_tp(block); tohost = main() << 1 | 1; for (;;); }
