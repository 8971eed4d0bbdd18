// A routine with a frame enters main by mret, and main returns to an exit routine.
// build: $BARE -g
// expect none di ltc provenance: status 0 and holds and omits not analysed
// build: $BARE -g -DSTEAL
// expect none: violated
// expect di ltc provenance: status 3 and hides S and unviolated
#include "runtime.inc"
function _start
        la sp, stack_top
        call boot
function boot
        addi sp, sp, -16
        sd ra, 8(sp)
        la t0, main
        csrw mepc, t0
        la ra, finish
        mret
        program
