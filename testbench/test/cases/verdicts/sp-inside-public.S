// sp is in the middle of a public granule, so a callee's frame frees the lower half.
// build: riscv64-unknown-elf-gcc -nostdlib -static -Isw/include -Isw/attacks
// expect di ltc provenance: status 3 and unviolated and says below sp
// expect none: violated
#include "attack.inc"
function main
 enter 16
 pump_alloc -8, 8, public
 nop
 alloc 4
 invoke f
 dealloc 4
 leave 16
function f
 mv s1, ra
 alloc 4
 dealloc 4
 invoke g
 mv ra, s1
 return
function g
 lw t0, -4(sp)
 output t0
 return
