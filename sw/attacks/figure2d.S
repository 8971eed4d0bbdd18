/* Figure 2d: f returns past main's test.
 * none: WBCF 1
 * rap: stopped
 * di: stopped
 * ltc: stopped
 */
#include "figure1.inc"

function f
        either "addi ra, ra, 16", "li a0, 1"
        return
