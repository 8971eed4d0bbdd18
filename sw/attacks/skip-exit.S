/* A callee jumps over its own dealloc, into the middle of its exit sequence.
 * none: WBCF 1, ClrC unconfirmed, CleC 4, CleI 5a, trap
 * rap: WBCF 1, CleC 4, CleI 5a, stopped
 * di: stopped
 * ltc: stopped
 */
#include "victim.inc"

function f
        enter 16
        either "j 1f"
        ld ra, 8(sp)
        dealloc 16
1:      return
