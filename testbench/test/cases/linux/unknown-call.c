// A call that the host lacks gets ENOSYS, and the report names it.
// build: riscv64-unknown-elf-gcc -nostdlib -Wl,--no-relax -O2 -g -DNUMBER=198
// expect ltc: status 0 and caveat and says call 198, socket
// build: riscv64-unknown-elf-gcc -nostdlib -Wl,--no-relax -O2 -g -DNUMBER=5000
// expect ltc: status 0 and caveat and says call 5000
// expect ltc --machine bare: status 3 or status 4
#include "process.h"
int main(void) { return call(NUMBER, 0, 0, 0, 0) != -38; }
