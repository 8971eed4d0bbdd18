// A stage of start-up code is called, never saves its return address, and ends by a tail call.
// build: $BARE -g
// expect none rap di ltc provenance: status 0 and holds
#include "runtime.inc"
function _start
        la sp, stack_top
        call stage
function stage
        call main
        tail finish
        .size stage, . - stage
        program
