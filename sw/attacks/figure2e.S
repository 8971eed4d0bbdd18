/* Figure 2e: f returns with sp moved.
 * none: WBCF 1, trap
 * rap: WBCF 1, stopped
 * di: stopped
 * ltc: stopped
 */
#include "figure1.inc"

function f
        either "addi sp, sp, 8", "li a0, 1"
        return
