// A routine returns by mret, to a caller that has a frame.
// build: $BARE -g
// expect none di ltc provenance: status 0 and holds and omits not analysed
// build: $BARE -g -DSTEAL
// expect none: violated
// expect di ltc provenance: status 3 and hides S and unviolated
#include "runtime.inc"
function _start
        la sp, stack_top
        call boot
        tail finish
function boot
        addi sp, sp, -16
        sd ra, 8(sp)
        call change_mode
        call main
        ld ra, 8(sp)
        addi sp, sp, 16
        ret
function change_mode
        csrw mepc, ra
        mret
        program
