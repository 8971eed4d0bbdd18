/* Start-up code for a C program with no library. */
#include "pumpsim/labels.inc"

        .option norelax
        pump_stack stack_bottom, stack_top

        .text
        .globl _start
        .type _start, @function
_start: la sp, stack_top
        call main
        slli a0, a0, 1
        ori a0, a0, 1
        sd a0, tohost, t0
1:      j 1b
        .size _start, . - _start

        .bss
        .balign 16
stack_bottom:
        .skip 4096
stack_top:
