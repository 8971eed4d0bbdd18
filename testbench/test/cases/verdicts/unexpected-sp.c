// The analysis follows sp through a slot, which the function changes behind its back.
// build: $PICOLIBC $ROOMY -O2 -g
// expect none di ltc: unchecked and says where the labels assume
__asm__(".text\n.type f,@function\n"
        "f: addi sp, sp, -32\n sd sp, 0(sp)\n li t0, 1\n mul t1, sp, t0\n addi t2, t1, 16\n sd t2, 0(t1)\n"
        "ld t0, 0(sp)\n mv sp, t0\n addi sp, sp, 16\n ret\n.size f,.-f");
void f(void);
int main(void) { f(); return 0; }
