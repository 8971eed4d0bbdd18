/* A callee does not restore a callee-saved FP register.
 * none: ClrI 2, CleC 4
 * rap: ClrI 2, CleC 4
 * di: stopped
 * ltc: stopped
 */
#include "victim.inc"

function f
        either "fmv.d.x fs0, zero", "fmv.d.x ft0, zero"
        return
