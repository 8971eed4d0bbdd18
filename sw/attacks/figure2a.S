/* Figure 2a: f outputs main's secret.
 * none: ClrC 3a, CleI 5a
 * rap: ClrC 3a, CleI 5a
 * di: stopped
 * ltc: stopped
 */
#include "figure1.inc"

function f
        either "lw a4, 8(sp)"
        either "output a4"
        li a0, 1
        return
