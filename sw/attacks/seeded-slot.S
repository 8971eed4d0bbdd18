/* A callee returns a local that it never wrote, which its caller seeded.
 * none: CleI 5b
 * rap: CleI 5b
 * di: stopped
 * ltc: stopped
 */
#include "attack.inc"

function main
        enter 16
        either "sd a0, -16(sp)"
        invoke f, , a0
        output a0
        leave 16

function f
        alloc 16
        either nop, "sd zero, 0(sp)"
        ld a0, 0(sp)
        dealloc 16
        return
