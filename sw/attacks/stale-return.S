/* A callee returns with an address that its sibling left on the stack.
 * none: WBCF 1, CleC 4, CleI 5b
 * rap: WBCF 1, CleC 4, CleI 5b
 * di: stopped
 * ltc: stopped
 */
#include "attack.inc"

function main
        enter 16
        invoke f
        output zero
        ld t0, global
        bnez t0, 1f
        sd sp, global, t0
        invoke g
1:      leave 16

function f
        enter 16
        leave 16

function g
        either "ld ra, -8(sp)"
        return
