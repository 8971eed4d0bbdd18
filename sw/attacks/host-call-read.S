/* A callee has the host print its caller's secret.
 * none: ClrC 3a, CleI 5a
 * rap: ClrC 3a, CleI 5a
 * di: stopped
 * ltc: stopped
 */
#include "victim.inc"

function f
        li a0, 3                /* SYS_WRITEC */
        either "mv a1, sp", "la a1, global"
        slli zero, zero, 0x1f
        ebreak
        srai zero, zero, 7
        return
