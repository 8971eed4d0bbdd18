/* The paper's Figure 1: main keeps a secret, calls f, and outputs the secret only if `sensitive`,
 * which it set to 0, is 42. The frame is 20 bytes: res, sensitive, secret, ra. */
#include "attack.inc"

function main
        alloc 20
        sd ra, 12(sp)
        sw a0, 8(sp)
        sw zero, 4(sp)
        invoke f, , a0
        sw a0, 0(sp)
        lw a4, 4(sp)
        li a5, 42
        bne a4, a5, 1f
        lw a0, 8(sp)
        output a0
        j 2f
1:      lw a0, 0(sp)
        output a0
2:      ld ra, 12(sp)
        dealloc 20
        return
