/* A callee outputs a callee-saved FP register.
 * none: ClrC 3a, CleI 5a
 * rap: ClrC 3a, CleI 5a
 * di: stopped
 * ltc: stopped
 */
#include "victim.inc"

function f
        either "fcvt.l.d t0, fs0", "li t0, 1"
        output t0
        return
