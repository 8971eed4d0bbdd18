/* A callee returns through a genuine ra, plus an offset.
 * none: WBCF 1
 * rap: stopped
 * di: stopped
 * ltc: stopped
 */
#include "victim.inc"

function f
        pump_return
        either "jalr zero, 8(ra)", ret
