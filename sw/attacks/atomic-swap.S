/* A callee reads and replaces its caller's word with one atomic.
 * none: ClrI 2, ClrC 3a, CleC 4, CleI 5a
 * rap: ClrI 2, ClrC 3a, CleC 4, CleI 5a
 * di: stopped
 * ltc: stopped
 */
#include "victim.inc"

function f
        either "mv t1, sp", "la t1, global"
        amoswap.d t0, zero, (t1)
        output t0
        return
