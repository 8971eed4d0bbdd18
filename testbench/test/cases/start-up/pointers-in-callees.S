// Callees set gp, tp and mtvec before main, and one that did so outlives main.
// build: $BARE -g
// expect none di ltc provenance: status 0 and holds and omits not analysed
// build: $BARE -g -DSTEAL
// expect none: violated
// expect di ltc provenance: status 3 and hides S and unviolated
#include "runtime.inc"
function _start
        la sp, stack_top
        call boot
        li tp, 0
        tail finish
function boot
        addi sp, sp, -16
        sd ra, 8(sp)
        la gp, tohost
        call install
        call main
        ecall
        ld ra, 8(sp)
        addi sp, sp, 16
        ret
function install
        la tp, bss_start
        la t0, handler
        csrw mtvec, t0
        ret
function handler
        csrr t0, mepc
        addi t0, t0, 4
        csrw mepc, t0
        mret
        program
