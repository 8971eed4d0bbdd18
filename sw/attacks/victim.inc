/* A main that keeps its argument in two stack slots, in s0, s1 and fs0, calls f, and then outputs
 * all five. */
#include "attack.inc"

function main
        enter 48
        sd s0, 32(sp)
        sd s1, 24(sp)
        fsd fs0, 16(sp)
        sd a0, 0(sp)
        sd a0, 8(sp)
        mv s0, a0
        addi s1, a0, 1
        fcvt.d.l fs0, a0
        invoke f
after_call:
        ld t0, 0(sp)
        output t0
        ld t0, 8(sp)
        output t0
        output s0
        output s1
        fcvt.l.d t0, fs0
        output t0
        ld s0, 32(sp)
        ld s1, 24(sp)
        fld fs0, 16(sp)
        leave 48
