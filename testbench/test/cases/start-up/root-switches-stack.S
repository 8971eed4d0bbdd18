// With no main, code that runs on a second stack is not protected, and the report says so.
// build: $BARE -Dmain=task
// expect none di ltc: status 0 and unchecked and caveat and says another stack
#include "runtime.inc"
function _start
        la sp, stack_top
        call main
        call main
        la sp, early_top
        call main
        tail finish
        program
