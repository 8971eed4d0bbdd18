// Under provenance, the kernel may use a pointer only for the object that it came from.
// build: riscv64-unknown-elf-gcc -nostdlib -Wl,--no-relax -O2 -g -DCOUNT=16
// expect none provenance: status 0 and holds and prints locked
// build: riscv64-unknown-elf-gcc -nostdlib -Wl,--no-relax -O2 -g -DCOUNT=24
// expect none --set monitor.sharing=provenance: violated and prints GRANTED
// expect provenance: status 3 and unviolated
#include "process.h"
__attribute__((noipa)) void fill(long* p) { call(kRandom, (long)p, COUNT, 0, 0); }
__attribute__((noipa)) void show(const char* text) { call(kWrite, 1, (long)text, 7, 0); }
__attribute__((noipa)) void set(long* p) { p[0] = p[1] = 1; }
int main(void) {
  long name[2], locked[2];
  set(name);
  set(locked);
  fill(name);
  show(locked[0] == 1 ? "locked" : "GRANTED");
  return 0;
}
