/* A callee uses a register that is no argument, which its caller set.
 * none: CleI 5a
 * rap: CleI 5a
 * di: stopped
 * ltc: stopped
 */
#include "attack.inc"

function main
        enter 16
        li t3, 99
        invoke f, a0
        leave 16

function f
        either "output t3", "output a0"
        return
