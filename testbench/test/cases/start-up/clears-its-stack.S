// Start-up clears .bss, and the stack in it.
// build: $BARE -g
// expect none di ltc provenance: status 0 and holds and omits not analysed
// build: $BARE -g -DSTEAL
// expect none: violated
// expect di ltc provenance: status 3 and hides S and unviolated
#include "runtime.inc"
function _start
        la sp, stack_top
        la a0, bss_start
        la a1, bss_end
        call clear
        call main
        tail finish
function clear
        sb zero, 0(a0)
        addi a0, a0, 1
        bltu a0, a1, clear
        ret
        program
