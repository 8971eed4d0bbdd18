// A callee sets ra itself and tail-calls main.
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
        la ra, finish
        tail main
        program
