// A root that still has its first ra makes an ordinary tail call, as stored counterexamples do.
// build: $BARE
// expect ltc:per-depth-tag: violated
// expect di ltc: status 3 and unviolated
#include "pumpsim/labels.inc"
        pump_no_inference
        pump_stack stack, stack + 256
        .globl _start, out, tohost
_start: la sp, stack + 256
        pump_tailcall args=a0
        j target
target: sd a2, out, t0
        li t0, 1
        sd t0, tohost, t1
        .data
        .balign 16
tohost: .dword 0
out:    .dword 0
        .size out, 8
stack:  .space 256
