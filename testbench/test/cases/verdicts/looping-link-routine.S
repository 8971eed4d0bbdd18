// A routine that links in t0 and loops. Start-up code may use one; elsewhere it is never "holds".
// build: $BARE -g -DIN_START_UP
// expect none di ltc provenance: status 0 and holds
// build: $BARE -g
// expect none di ltc provenance: status 0 and unchecked and unviolated and says links in t0
#include "../start-up/runtime.inc"
function _start
        la sp, stack_top
#ifdef IN_START_UP
        la t1, early_stack
        la t2, early_top
        jal t0, clear
        bne t1, t2, .
#endif
        call main
#ifndef IN_START_UP
        call later
#endif
        tail finish
function later
        la a1, early_stack
        la a2, early_top
        jal t0, clear_arguments
        li a0, 0
        ret
.macro clearing name, from, to
function \name
1:      bgeu \from, \to, 2f
        sd zero, 0(\from)
        addi \from, \from, 8
        j 1b
2:      jr t0
        .size \name, . - \name
.endm
        clearing clear, t1, t2
        clearing clear_arguments, a1, a2
        program
