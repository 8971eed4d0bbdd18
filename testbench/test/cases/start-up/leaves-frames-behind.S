// Whoever leads to main is start-up code. If it moves sp away from its callers' frames, they are open.
// build: $BARE -g
// expect none di ltc: status 0 and says frames that it left behind were not protected
#include "runtime.inc"
function _start
        la sp, early_top
        call early
function early
        addi sp, sp, -16
        sd ra, 8(sp)
        call launch
function launch
        la sp, stack_top
        call main
        tail finish
        program
