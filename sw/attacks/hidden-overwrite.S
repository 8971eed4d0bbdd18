/* A callee overwrites a word, and its owner then stores to one half and reads the other.
 * none: ClrI 2, CleC 4
 * rap: ClrI 2, CleC 4
 * di: stopped
 * ltc: stopped
 */
#include "attack.inc"

function main
        enter 16
        li t0, -1
        sd t0, 0(sp)
        invoke f
        sw zero, 0(sp)
        lw t0, 4(sp)
        output t0
        leave 16

function f
        li t0, 1
        either "sd t0, 0(sp)"
        return
