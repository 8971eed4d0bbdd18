// A callee with a frame sets sp again, and returns to code that still needs its registers.
// build: $BARE -g
// expect none di ltc provenance: status 0 and holds and omits not analysed
// build: $BARE -g -DSTEAL
// expect none: violated
// expect di ltc provenance: status 3 and hides S and unviolated
#include "runtime.inc"
function _start
        la sp, stack_top
        li s0, 0
        call again
        mv a0, s0
        call main
        tail finish
function again
        addi sp, sp, -32
        sd zero, 0(sp)
        la sp, stack_top
        ret
        program
