/* A callee jumps into its caller's frame, and runs the secret as code.
 * none: clean, trap
 * rap: clean, trap
 * di: stopped
 * ltc: stopped
 */
#include "victim.inc"

function f
        either "jr sp"
        return
