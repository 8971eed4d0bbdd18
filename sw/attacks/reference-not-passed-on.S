/* A pointer to a by-reference argument is handed on, but the argument is not.
 * none: ClrI 2, CleC 4
 * rap: ClrI 2, CleC 4
 * di: stopped
 * ltc: stopped
 */
#include "attack.inc"

function main
        enter 16
        sd a0, 0(sp)
        mv a0, sp
        pump_stack_arg 0, 8, a0
        invoke f, a0
        ld t0, 0(sp)
        output t0
        leave 16

function f
        enter 16
#ifdef HONEST
        pump_stack_arg 0, 8, a0
#endif
        invoke g, a0
        leave 16

function g
        sd zero, 0(a0)
        return
