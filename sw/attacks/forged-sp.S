/* A callee points sp at its caller's frame and makes that a public object.
 * none: ClrI 2, CleC 4
 * rap: ClrI 2, CleC 4
 * di: stopped
 * ltc: stopped
 */
#include "victim.inc"

function f
#ifndef HONEST
        dealloc 16
#endif
        pump_alloc -16, 16, public
        addi sp, sp, -16
        sd zero, 0(sp)
#ifdef HONEST
        dealloc 16
#endif
        return
