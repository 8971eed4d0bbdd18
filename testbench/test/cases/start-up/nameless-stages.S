// With local symbols dropped, only a pointer in one nameless stage leads to the next.
// build: $BARE -Wl,-x
// expect none di ltc provenance: status 0 and holds
#include "runtime.inc"
.macro go_to stage
        la t0, \stage
        csrw mepc, t0
        li t0, 3 << 11
        csrs mstatus, t0
        mret
.endm
function _start
        go_to first
        .size _start, . - _start
first:  la sp, stack_top
        go_to second
second: call main
        call finish
        program
