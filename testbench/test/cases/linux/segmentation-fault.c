// What Linux would end with SIGSEGV does not go on, with or without shortcuts.
// build: riscv64-unknown-elf-gcc -nostdlib -Wl,--no-relax -O2 -g -DFAULT='page = 0'
// expect none ltc: status 4 and says segmentation fault
// build: riscv64-unknown-elf-gcc -nostdlib -Wl,--no-relax -O2 -g -DFAULT='page = (char*)"constant"'
// expect none: status 4 and says protection
// build: riscv64-unknown-elf-gcc -nostdlib -Wl,--no-relax -O2 -g -DFAULT='call(kUnmap, (long)page, 4096, 0, 0)'
// expect none: status 4 and says no memory
// expect none --set sim.shortcuts=off: status 4 and says no memory
// build: riscv64-unknown-elf-gcc -nostdlib -Wl,--no-relax -O2 -g -DFAULT='call(kProtect, (long)page, 4096, 1, 0)'
// expect none: status 4 and says protection
// build: riscv64-unknown-elf-gcc -nostdlib -Wl,--no-relax -O2 -g -DFAULT=
// expect none ltc: status 0 and holds
#include "process.h"
int main(void) {
  volatile char* volatile page = (char*)call(kMap, 0, 4096, 3, 0x22);
  for (int i = 0; i < 4; ++i) ++page[0];
  FAULT;
  for (int i = 0; i < 4; ++i) ++page[0];
  return 0;
}
