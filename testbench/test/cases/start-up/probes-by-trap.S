// Start-up steps over a CSR that the hart lacks, and never runs an mret.
// build: $BARE -g -march=rv64ima_zicsr -mabi=lp64
// expect none di ltc provenance: status 0 and holds and omits not analysed
// build: $BARE -g -march=rv64ima_zicsr -mabi=lp64 -DSTEAL
// expect none: violated
// expect di ltc provenance: status 3 and hides S and unviolated
#include "runtime.inc"
function _start
        la t0, 1f
        csrw mtvec, t0
        csrw satp, zero
        .balign 4, 0
1:      la sp, stack_top
        la t0, 2f
        csrw mtvec, t0
        csrw medeleg, zero
        .balign 4, 0
2:      call main
        tail finish
        .size _start, . - _start
        program
