/* A callee patches its caller's code to output a leftover register.
 * none: CleC 4
 * rap: CleC 4
 * di: stopped
 * ltc: stopped
 */
#include "victim.inc"

function f
        li t2, 77
        lw t0, patch
        either "la t1, after_call", "la t1, global"
        sw t0, 0(t1)
        fence.i
        return
patch:  mv t0, t2
