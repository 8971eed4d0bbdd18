// An allocation's base register points into the caller's frame, which must not be cleared.
// build: riscv64-unknown-elf-gcc -nostdlib -static -Isw/include -Isw/attacks
// expect di ltc provenance: status 0 and holds
#include "attack.inc"
function main
 enter 16
 sd a0, 0(sp)
 mv a0, sp
 invoke f, a0
 ld t0, 0(sp)
 output t0
 leave 16
function f
 pump_alloc 0, 8, public, base=a0
 nop
 return
