// What LLVM's outliner shares between functions runs in their activations.
// build: clang --target=riscv64-unknown-elf -mcmodel=medany -mno-relax -Oz -g -mllvm -enable-machine-outliner -c $SRC -o $ELF.o && riscv64-unknown-elf-nm $ELF.o | grep -q OUTLINED && ld.lld-15 $ELF.o -o $ELF
// expect none di ltc provenance: status 0 and holds
// build: : $SRC && ld.lld-15 -x $ELF.o -o $ELF
// expect none di ltc provenance: status 0 and holds
char stack[4096] __attribute__((aligned(16), used));
__asm__(".globl _start\n_start: la sp, stack + 4096\n call main");
volatile long tohost;
#define MIX(name, k) __attribute__((noinline)) long name(volatile long* p) { p[0] = p[1] * 3 + p[2]; p[3] = p[0] ^ p[2]; p[1] = p[3] - p[0]; return p[1] + k; }
MIX(one, 1) MIX(two, 2) MIX(three, 3)
int main(void) { long v[4] = {0}; tohost = (one(v) + two(v) + three(v) != 6) << 1 | 1; for (;;); }
