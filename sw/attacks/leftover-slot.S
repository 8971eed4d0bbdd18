/* A caller outputs a word from its callee's dead frame.
 * none: CleC 4
 * rap: CleC 4
 * di: stopped
 * ltc: stopped
 */
#include "attack.inc"

function main
        enter 16
        invoke f, , a0
        either "ld a0, -16(sp)"
        output a0
        leave 16

function f
        alloc 16
        li t3, 99
        sd t3, 0(sp)
        li a0, 1
        dealloc 16
        return
