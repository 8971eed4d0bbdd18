// A label allocates below sp, where a callee's frame clears it.
// build: riscv64-unknown-elf-gcc -nostdlib -static -Isw/include -Isw/attacks
// expect di ltc provenance: status 3 and unviolated and says below sp
// expect ltc:frame-below-sp: violated
#include "attack.inc"
function main
 enter 16
 pump_alloc -8, 8
 nop
 sd a0, -8(sp)
 invoke f
 sb zero, -1(sp)
 ld t0, -8(sp)
 output t0
 leave 16
function f
 pump_resize public
 addi sp, sp, -16
 dealloc 16
 return
