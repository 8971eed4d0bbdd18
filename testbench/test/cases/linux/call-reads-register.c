// A callee makes a call with a register that its caller left, and that it was not passed.
// build: riscv64-unknown-elf-gcc -nostdlib -Wl,--no-relax -O2 -g -DSET='"li a2, 4"' -DUSE='"li a0, 1; lla a1, text; li a7, 64; ecall"'
// expect none: violated and prints 1234
// expect di ltc ltc-zero provenance: hides 1234 and unviolated
// build: riscv64-unknown-elf-gcc -nostdlib -Wl,--no-relax -O2 -g -DSET='"li a7, 64"' -DUSE='"li a0, 1; lla a1, text; li a2, 4; ecall"'
// expect none: violated and prints 1234
// expect di ltc ltc-zero provenance: hides 1234 and unviolated
// A call reads no register that it does not need.
// build: riscv64-unknown-elf-gcc -nostdlib -Wl,--no-relax -O2 -g -DSET='"li a3, 4"' -DUSE='"li a0, 1; lla a1, text; li a2, 4; li a7, 64; ecall"'
// expect none di ltc provenance: status 0 and holds and prints 1234
#include "process.h"
const char text[] = "123456789";
__attribute__((noipa)) void f(void) { __asm__ volatile(USE ::: "a0", "a1", "a2", "a7"); }
int main(void) {
  __asm__ volatile(SET ::: "a2", "a3", "a7");
  f();
  return 0;
}
