/* A callee writes one byte of its caller's word to claim it, then reads the rest.
 * none: ClrC 3a, CleI 5a
 * rap: ClrC 3a, CleI 5a
 * di: stopped
 * ltc: stopped
 */
#include "victim.inc"

function f
        alloc 16
        sd zero, 0(sp)
        either "sb zero, 23(sp)", "sb zero, 7(sp)"
        either "lw t0, 16(sp)", "lw t0, 0(sp)"
        output t0
        dealloc 16
        return
