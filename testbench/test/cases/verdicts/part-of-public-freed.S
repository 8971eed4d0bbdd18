// Half of a public granule is freed, and a callee reads that half.
// build: riscv64-unknown-elf-gcc -nostdlib -static -Isw/include -Isw/attacks
// expect di ltc provenance: status 3 and unviolated and says may not read
// expect none ltc:part-stays-public: violated
#include "attack.inc"
function main
 enter 16
 pump_resize public
 addi sp, sp, -8
 dealloc 4
 invoke f
 dealloc 4
 leave 16
function f
 lw t0, -4(sp)
 output t0
 return
