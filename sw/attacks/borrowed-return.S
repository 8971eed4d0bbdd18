/* A callee returns with its caller's saved return address.
 * none: WBCF 1, ClrC 3b, CleI 5b
 * rap: WBCF 1
 * di: stopped
 * ltc: stopped
 */
#include "victim.inc"

function f
        either "ld ra, 40(sp)"
        return
