// Start-up keeps argv in a frame that it never frees, and leaves by a jump.
// build: $BARE -g
// expect none di ltc provenance: status 0 and holds and omits not analysed
// build: $BARE -g -DSTEAL
// expect none: violated
// expect di ltc provenance: status 3 and hides S and unviolated
#include "runtime.inc"
function _start
        li sp, 0
        la tp, stack_bottom
        li t0, 2048
        add sp, tp, t0
        tail enter
function enter
        addi sp, sp, -256
        mv a0, sp
        call get_arguments
        lw a0, 0(sp)
        addi a1, sp, 8
        call main
        tail finish
function get_arguments
        sw zero, 0(a0)
        ret
        program
