/* A callee restores a register from its caller's save slot.
 * none: ClrI 2, ClrC 3b, CleC 4, CleI 5b
 * rap: ClrI 2, ClrC 3b, CleC 4, CleI 5b
 * di: stopped
 * ltc: stopped
 */
#include "victim.inc"

function f
        alloc 16
        sd s0, 0(sp)
        li s0, 7
        either "ld s0, 48(sp)", "ld s0, 0(sp)"
        dealloc 16
        return
