// A function that was declared not to return does, into whatever follows its caller.
// build: $PICOLIBC $ROOMY -O2 -g -fno-toplevel-reorder -fno-reorder-functions
// expect none di ltc: unchecked or violated
#include <stdlib.h>
__asm__(".text\n.type f,@function\nf: ret\n.size f,.-f");
__attribute__((noreturn)) void f(void);
__attribute__((noipa)) void victim(void) { f(); }
__attribute__((noipa, used)) void next(void) { exit(0); }
int main(void) { victim(); }
