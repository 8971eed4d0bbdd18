// A tail call names its own frame as an argument, and its target makes that public.
// build: riscv64-unknown-elf-gcc -nostdlib -static -Isw/include -Isw/attacks
// expect di ltc provenance: status 3 and unviolated
// expect none: violated
#include "attack.inc"
function main
 pump_alloc -8, 8
 nop
 pump_stack_arg -8, 8
 pump_tailcall
 j f
function f
 mv s1, ra
 pump_resize public
 addi sp, sp, -8
 invoke g
 dealloc 8
 mv ra, s1
 return
function g
 lw t0, 0(sp)
 output t0
 return
