/* A callee's load starts in its own frame and ends in its caller's.
 * none: ClrC 3a, CleI 5a
 * rap: ClrC 3a, CleI 5a
 * di: stopped
 * ltc: stopped
 */
#include "victim.inc"

function f
        alloc 16
        sd zero, 0(sp)
        sd zero, 8(sp)
        either "lw t0, 14(sp)", "lw t0, 6(sp)"
        output t0
        dealloc 16
        return
