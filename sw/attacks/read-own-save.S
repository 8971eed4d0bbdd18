/* A callee saves a register, then reads the slot as data.
 * none: ClrC 3a, CleI 5a
 * rap: ClrC 3a, CleI 5a
 * di: stopped
 * ltc: stopped
 */
#include "victim.inc"

function f
        alloc 16
        sd s0, 0(sp)
        either "lw t0, 0(sp)", "li t0, 1"
        output t0
        dealloc 16
        return
