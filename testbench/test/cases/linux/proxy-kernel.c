// As newlib does for pk: no ABI note, sp and the FPU taken as given, and pk's own calls.
// build: riscv64-unknown-elf-gcc -nostdlib -Wl,--no-relax -O2 -g
// expect di ltc --host-dir linux -- proxy-kernel.c: status 0 and holds and prints // As newlib
// expect ltc -- proxy-kernel.c: status 4 and says --host-dir
#include "process.h"
__asm__(".pushsection .text\n.globl main\nmain: ld a0, 16(sp)\n tail show\n.popsection");
char text[16];
volatile double half = 0.5;
int show(const char* name) {
  const long file = call(1024, (long)name, 0, 0, 0);
  if (file < 0) return 1;
  call(kWrite, 1, (long)text, call(kRead, file, (long)text, sizeof text, 0), 0);
  return half * 4 != 2;
}
