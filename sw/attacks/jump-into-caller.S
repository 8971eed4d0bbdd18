/* A callee jumps into the middle of its caller, which then runs as the callee.
 * none: WBCF 1, ClrC 3a, CleI 5a
 * rap: WBCF 1, ClrC 3a, CleI 5a
 * di: stopped
 * ltc: stopped
 */
#include "victim.inc"

function f
        either "j after_call"
        return
