// Code that the labeller never saw: in data, inside another instruction, or rewritten.
// build: $PICOLIBC $ROOMY -O2 -g '-DROUTE="ld t1, pointer; jr t1; .data; pointer: .dword 1f; 1: ret; .text"'
// expect none: unchecked
// expect di ltc: status 3
// build: $PICOLIBC $ROOMY -O2 -g '-DROUTE="la t1, 1f; li t2, 1; mul t1, t1, t2; jr 2(t1); 1: .4byte 0x80820037; ret"'
// expect none di ltc: unchecked and says never analysed
// build: $PICOLIBC $ROOMY -O2 -g '-DROUTE="la t1, 1f; li t2, 0x4505; sh t2, 0(t1); .4byte 0x100f; 1: c.nop; ret"'
// expect none: unchecked and says rewritten
// expect di ltc: status 3
__asm__(".text\n.type f,@function\nf: " ROUTE "\n.size f,.-f");
void f(void);
int main(void) { f(); return 0; }
