/* A callee jumps over its own alloc, and so works in its caller's frame.
 * none: WBCF 1, ClrC 3a, CleI 5a, trap
 * rap: WBCF 1, ClrC 3a, CleI 5a, stopped
 * di: stopped
 * ltc: stopped
 */
#include "victim.inc"

function f
        either "j 1f"
        alloc 16
1:      sd zero, 8(sp)
        dealloc 16
        return
