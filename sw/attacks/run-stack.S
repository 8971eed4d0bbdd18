/* A callee jumps into its caller's frame, and runs the secret as code.
 * none: trap
 * rap: trap
 * di: stopped
 * ltc: stopped
 */
#include "victim.inc"

function f
        either "jr sp"
        return
