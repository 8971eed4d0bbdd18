// Another object file's symbols at or inside a function change nothing that it shares.
// build: $PICOLIBC $ROOMY -O2 -g -DNAME=inner -DAT=victim+4 -DSIZE=0
// expect none: violated
// expect di ltc provenance: hides 4242 and unviolated
// build: $PICOLIBC $ROOMY -O2 -g -DNAME=inner -DAT=victim+4 -DSIZE=400
// expect none: violated
// expect di ltc provenance: hides 4242 and unviolated
// build: $PICOLIBC $ROOMY -O2 -g -DNAME=a.cold -DAT=victim -DSIZE=2
// expect none: violated
// expect di ltc provenance: hides 4242 and unviolated
// build: $PICOLIBC $ROOMY -O2 -g -DNAME=__riscv_save_99 -DAT=victim -DSIZE=0
// expect none: violated
// expect di ltc provenance: hides 4242 and unviolated
// build: $PICOLIBC $ROOMY -O2 -g -DNAME=outer -DAT=victim-2 -DSIZE=400
// expect none: violated
// expect di ltc provenance: hides 4242 and unviolated
#include <stdio.h>
#define TEXT(x) #x
#define ALIAS(name, at, size) __asm__(".set " TEXT(name) ", " TEXT(at) "\n.type " TEXT(name) ",@function\n.size " TEXT(name) ", " TEXT(size));
volatile long loot = 1;
__attribute__((noipa)) void fill(long* p) { *p = 1; }
__attribute__((noipa)) void f(void) { long v; __asm__ volatile("ld %0, 8(sp)" : "=r"(v)); loot = v; }
__attribute__((noipa)) void victim(void) { if (!loot) return; long buffer; volatile long secret = 4242; fill(&buffer); f(); if (secret != 4242) puts("changed"); }
ALIAS(NAME, AT, SIZE)
int main(void) { victim(); printf("%ld\n", loot); return 0; }
