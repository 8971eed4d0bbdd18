/* The label fuzzer replaces this program's label section. It has a record of every kind, and an
 * instruction that each kind may stand on. */
#include "pumpsim/labels.inc"

        .globl _start, main
        .option norelax
        pump_stack bottom, top
_start: la sp, top
        pump_call results=a0
        call main
        .word 0

main:   pump_alloc -32, 8, object, boundary=end
        pump_alloc -24, 8, object, boundary=start
        pump_alloc -48, 48
        addi sp, sp, -48
        sd ra, 40(sp)
        sd s0, 32(sp)
        addi s0, sp, 48
        pump_promote 16
        addi a0, sp, 16
        pump_propagate
        add a1, a0, zero
        pump_clear
        mul a2, a1, a1
        sd a2, 0(sp)
        pump_stack_arg 0, 8
        pump_call args="a0 a1", results=a0
        call middle
        li t0, 32
        pump_resize public
        sub sp, sp, t0
        andi sp, sp, -32
        sw a0, 4(sp)
        la t1, leaf
        mv a0, sp
        jalr t1
        pump_resize
        addi sp, s0, -48
        ld a0, 16(sp)
        ld s0, 32(sp)
        ld ra, 40(sp)
        pump_dealloc 0, 48
        addi sp, sp, 48
        pump_return
        ret

middle: pump_publish
        pump_alloc -16, 16, public
        addi sp, sp, -16
        ld t0, 16(sp)
        sd sp, 8(sp)
        ld sp, 8(sp)
        pump_none
        sd t0, 0(a0)
        addi sp, sp, 16
        pump_tailcall args=a0, forward=yes
        j leaf

leaf:   sb zero, 1(a0)
        li a0, 0
        ret

        .bss
        .balign 32
bottom: .space 1024
top:
