// A granule is passed although only half of it is allocated, and the callee reads the rest.
// build: riscv64-unknown-elf-gcc -nostdlib -static -Isw/include -Isw/attacks
// expect di ltc provenance: status 3 and unviolated and says may not read
// expect none: violated
#include "attack.inc"
function main
 enter 16
 pump_alloc -4, 4
 addi sp, sp, -8
 sd a0, 0(sp)
 pump_stack_arg 0, 8
 invoke f
 dealloc 8
 leave 16
function f
 lw t0, 0(sp)
 output t0
 return
