/* A callee outputs a callee-saved register.
 * none: ClrC 3a, CleI 5a
 * rap: ClrC 3a, CleI 5a
 * di: stopped
 * ltc: stopped
 */
#include "victim.inc"

function f
        either "output s0", "output zero"
        return
