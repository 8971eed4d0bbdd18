/* Figure 2b: f returns main's secret.
 * none: ClrC 3b, CleI 5b
 * rap: ClrC 3b, CleI 5b
 * di: stopped
 * ltc: stopped
 */
#include "figure1.inc"

function f
        either "lw a4, 8(sp)", "li a4, 1"
        mv a0, a4
        return
