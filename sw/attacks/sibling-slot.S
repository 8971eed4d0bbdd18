/* A callee reads what its sibling left in the same frame; di hands it zero.
 * none: CleC 4, CleI 5a
 * rap: CleC 4, CleI 5a
 * di: clean
 * ltc: stopped
 */
#include "attack.inc"

function main
        enter 16
        invoke f
        invoke g
        leave 16

function f
        alloc 16
        li t0, 99
        sd t0, 0(sp)
        dealloc 16
        return

function g
        alloc 16
        either nop, "sd zero, 0(sp)"
        ld t0, 0(sp)
        output t0
        dealloc 16
        return
