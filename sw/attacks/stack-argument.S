/* A callee reads past its one stack argument.
 * none: ClrC 3a, CleI 5a
 * rap: ClrC 3a, CleI 5a
 * di: stopped
 * ltc: stopped
 */
#include "attack.inc"

function main
        enter 32
        sd zero, 0(sp)
        sd a0, 8(sp)
        pump_stack_arg 0, 8
        invoke f
        leave 32

function f
        either "ld t0, 8(sp)", "ld t0, 0(sp)"
        output t0
        return
