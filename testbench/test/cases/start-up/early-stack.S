// A routine with a frame runs on an early stack, and another moves to the real one.
// build: $BARE -g
// expect none di ltc provenance: status 0 and holds and omits not analysed
// expect ltc: no-caveat
// build: $BARE -g -DSTEAL
// expect none: violated
// expect di ltc provenance: status 3 and hides S and unviolated
#include "runtime.inc"
function _start
        la sp, early_top
        call prepare
        call launch
function prepare
        addi sp, sp, -16
        sd ra, 8(sp)
        call nothing
        ld ra, 8(sp)
        addi sp, sp, 16
function nothing
        ret
function launch
        la sp, stack_top
        call main
        tail finish
        program
