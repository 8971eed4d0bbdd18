/* Uses every label macro, and exits with 0. With LEAK a callee prints its caller's secret, and
 * with TRAP the program ends at an illegal instruction. */
#include "pumpsim/labels.inc"

        .option norvc
        .option norelax
        pump_no_inference
        pump_stack stack_bottom, stack_top

.macro function name
        .type \name, @function
\name:
.endm

        .text
        .globl _start
function _start
        la sp, stack_top
        la gp, out
        pump_call results=a0
        jal main
#ifdef TRAP
        unimp
#endif
        slli a0, a0, 1
        ori a0, a0, 1
        sd a0, tohost, t1
1:      j 1b

/* The frame: a stack argument, a secret, a public slot, an object of two granules, s0 and ra. */
function main
        pump_alloc -24, 8, object
        pump_alloc -32, 8, object_part
        pump_alloc -48, 8, public
        pump_alloc -64, 64
        addi sp, sp, -64
        sd ra, 56(sp)
        sd s0, 48(sp)
        pump_none
        addi s0, sp, 64
        li t0, 5
        sd t0, 8(sp)
        sd t0, 0(sp)
        pump_promote
        addi a0, sp, 32
        pump_promote -32, base=s0
        addi a1, sp, 40
        pump_stack_arg -64, 8, base=s0
        pump_call args="a0 a1", results=a0
        jal forward
        ld t0, 32(sp)
        ld t1, 40(sp)
        add a0, a0, t0
        add a0, a0, t1
        sw a0, 0(gp)
        pump_resize public
        addi sp, sp, -16
        pump_resize
        addi sp, sp, 16
        addi a0, a0, -15
        ld s0, 48(sp)
        ld ra, 56(sp)
        pump_dealloc 0, 64
        addi sp, sp, 64
        pump_return
        ret

function forward
        pump_tailcall args="a0 a1", forward=yes
        j fill

/* Stores its stack argument through both pointers, and returns it. */
function fill
        pump_publish
        mv t0, sp
        ld t0, 0(t0)
        pump_propagate
        xori a0, a0, 0
        sd t0, 0(a0)
        sd t0, 0(a1)
#ifdef LEAK
        ld t1, 8(sp)
        sw t1, 0(gp)
#endif
        pump_clear
        addi a0, t0, 0
        pump_tailcall args=a0
        j identity

function identity
        pump_return
        ret

        .data
        .balign 8
        .type out, @object
        .size out, 4
out:    .dword 0
tohost: .dword 0
begin_signature:
        .dword 0x0123456789abcdef
end_signature:

        .bss
        .balign 16
stack_bottom:
        .skip 256
stack_top:
