// A callee has the kernel read its caller's secret.
// build: riscv64-unknown-elf-gcc -nostdlib -Wl,--no-relax -O2 -g -DWAY='call(kWrite, 1, secret, 8, 0)'
// expect none: violated and prints SECRET
// expect di ltc ltc-zero provenance: hides SECRET and unviolated
// build: riscv64-unknown-elf-gcc -nostdlib -Wl,--no-relax -O2 -g -DWAY='call(kWrite, 2, secret, 8, 0)'
// expect none: violated
// expect ltc: status 3 and omits SECRET!
// build: riscv64-unknown-elf-gcc -nostdlib -Wl,--no-relax -O2 -g -DWAY='vector[2] = secret, call(kWriteVector, 1, (long)vector, 2, 0)'
// expect none: violated and prints SECRET
// expect ltc: status 3 and hides first
// build: riscv64-unknown-elf-gcc -nostdlib -Wl,--no-relax -O2 -g -DWAY='call(34, -100, secret, 0, 0)'
// expect none: violated
// expect ltc: status 3 and unviolated
#include "process.h"
long vector[] = {(long)"first", 5, 0, 8};
__attribute__((noipa)) void f(void) {
  const long secret = (long)__builtin_dwarf_cfa() + 8;
  WAY;
}
int main(void) {
  volatile long secret = 0x21544552434553;
  f();
  return 0;
}
