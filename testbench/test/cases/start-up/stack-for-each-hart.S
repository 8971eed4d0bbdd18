// The top of the stack is worked out in steps, in more than one routine.
// build: $BARE -g
// expect none di ltc provenance: status 0 and holds and omits not analysed
// build: $BARE -g -DSTEAL
// expect none: violated
// expect di ltc provenance: status 3 and hides S and unviolated
#include "runtime.inc"
function _start
        la sp, stack_bottom
        j reset
function reset
        csrr t0, mhartid
        addi t0, t0, 1
        slli t0, t0, 11
        add sp, sp, t0
        call main
        tail finish
        program
