// A symbol called main that is never reached does not make the whole run start-up code.
// build: $BARE
// expect none di ltc: unchecked
#include "runtime.inc"
function _start
        la sp, stack_top
        call move_tp
        li a0, 0
        tail finish
function move_tp
        mv tp, sp
        ret
        program
