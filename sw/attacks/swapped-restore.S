/* A callee restores two saved registers into each other.
 * none: ClrI 2, ClrC 3b, CleC 4, CleI 5b
 * rap: ClrI 2, ClrC 3b, CleC 4, CleI 5b
 * di: stopped
 * ltc: stopped
 */
#include "victim.inc"

function f
        alloc 16
        sd s0, 0(sp)
        sd s1, 8(sp)
        li s0, 0
        li s1, 0
        either "ld s0, 8(sp)", "ld s0, 0(sp)"
        either "ld s1, 0(sp)", "ld s1, 8(sp)"
        dealloc 16
        return
