// An object ends at a boundary before its neighbour exists, and is then replaced.
// build: riscv64-unknown-elf-gcc -nostdlib -static -Isw/include -Isw/attacks
// expect provenance: status 3 and unviolated and says another object
// expect ltc --set=monitor.sharing=provenance: violated
#include "attack.inc"
function main
 enter 16
 pump_alloc -16, 8, object, boundary=end
 pump_alloc -8, 8, object, boundary=start
 addi sp, sp, -16
 pump_promote
 addi a0, sp, 8
 pump_dealloc 0, 8
 pump_alloc 0, 8, object, boundary=end
 nop
 invoke f, a0
 dealloc 16
 leave 16
function f
 lw t0, -8(a0)
 output t0
 return
