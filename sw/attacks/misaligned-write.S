/* A callee's store starts in its own frame and ends in its caller's.
 * none: ClrI 2, CleC 4
 * rap: ClrI 2, CleC 4
 * di: stopped
 * ltc: stopped
 */
#include "victim.inc"

function f
        alloc 16
        li t0, -1
        either "sd t0, 12(sp)", "sd t0, 4(sp)"
        dealloc 16
        return
