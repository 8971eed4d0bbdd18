/* A callee returns with its caller's saved return address.
 * none: WBCF 1, ClrC unconfirmed, CleI unconfirmed
 * rap: WBCF 1, ClrC unconfirmed, CleI unconfirmed
 * di: stopped
 * ltc: stopped
 */
#include "victim.inc"

function f
        either "ld ra, 40(sp)"
        return
