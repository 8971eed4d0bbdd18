/* A callee outputs a constant only if its caller's secret is not 42.
 * none: ClrC 3a, CleI 5a
 * rap: ClrC 3a, CleI 5a
 * di: stopped
 * ltc: stopped
 */
#include "victim.inc"

function f
        either "ld t0, 0(sp)", "li t0, 1"
        li t1, 42
        beq t0, t1, 1f
        output zero
1:      return
