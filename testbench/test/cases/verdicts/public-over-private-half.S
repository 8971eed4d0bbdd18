// A public allocation covers a granule of which half is already private.
// build: riscv64-unknown-elf-gcc -nostdlib -static -Isw/include -Isw/attacks
// expect di ltc provenance: status 3 and unviolated and says may not read
// expect none: violated
#include "attack.inc"
function main
 enter 16
 pump_alloc -8, 4
 addi sp, sp, -8
 pump_alloc 0, 8, public
 nop
 invoke f
 dealloc 8
 leave 16
function f
 lw t0, 0(sp)
 output t0
 return
