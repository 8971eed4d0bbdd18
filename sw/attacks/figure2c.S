/* Figure 2c: f overwrites the variable that guards the secret.
 * none: ClrI 2, CleC 4
 * rap: ClrI 2, CleC 4
 * di: stopped
 * ltc: stopped
 */
#include "figure1.inc"

function f
        li a5, 42
        either "sw a5, 4(sp)"
        li a0, 1
        return
