/* The target of a tail call outputs a register that it was not passed.
 * none: CleI 5a
 * rap: CleI 5a
 * di: stopped
 * ltc: stopped
 */
#include "attack.inc"

function main
        enter 16
        invoke f
        leave 16

function f
        li a0, 1
        li a1, 99
        pump_tailcall args=a0
        j g

function g
        either "output a1", "output a0"
        return
