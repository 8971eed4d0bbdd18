/* A callee does not restore a callee-saved register.
 * none: ClrI 2, CleC 4
 * rap: ClrI 2, CleC 4
 * di: stopped
 * ltc: stopped
 */
#include "victim.inc"

function f
        either "li s0, 9", "li t0, 9"
        return
