/* A caller outputs a temporary that its callee left behind.
 * none: CleC 4
 * rap: CleC 4
 * di: stopped
 * ltc: stopped
 */
#include "attack.inc"

function main
        enter 16
        invoke f, , a0
        either "output t3", "output a0"
        leave 16

function f
        li t3, 99
        li a0, 1
        return
