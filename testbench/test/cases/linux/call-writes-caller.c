// A callee has the kernel overwrite its caller's variable.
// build: riscv64-unknown-elf-gcc -nostdlib -Wl,--no-relax -O2 -g -DWAY='call(kRandom, frame + 8, 8, 0, 0)'
// expect none: violated and prints GRANTED
// expect di ltc ltc-zero provenance: hides GRANTED and unviolated
// build: riscv64-unknown-elf-gcc -nostdlib -Wl,--no-relax -O2 -g -DWAY='call(kClock, 1, frame, 0, 0)'
// expect none: violated and prints GRANTED
// expect di ltc ltc-zero provenance: hides GRANTED and unviolated
// build: riscv64-unknown-elf-gcc -nostdlib -Wl,--no-relax -O2 -g -DWAY='call(kMap, frame & -4096, 4096, 3, 0x32)'
// expect none: violated
// expect di ltc ltc-zero provenance: status 3 and hides GRANTED and unviolated
#include "process.h"
__attribute__((noipa)) void f(void) {
  const long frame = (long)__builtin_dwarf_cfa();
  WAY;
}
int main(void) {
  volatile long locked = 1;
  f();
  if (locked != 1) call(kWrite, 1, (long)"GRANTED", 7, 0);
  return 0;
}
