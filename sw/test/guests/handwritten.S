/* Untyped symbols with no sizes, as people write them. Tests read its labels; it never runs. */
#include "pumpsim/labels.inc"

        .globl _start, shared_exit
        .option norvc
_start:
        .option push
        .option norelax
        la sp, top
        .option pop
        j boot
boot:   call framed
        call skips_ahead
        call unbalanced
        call offset_return
        call copies_ra
        call passes_slots
        call reads_above
        call switches_stack
        call stores_early
        call reloads_sp
        call stated
        la t1, only_indirect
        jalr t1
hang:   j hang

framed: addi sp, sp, -32
        sd ra, 24(sp)
        sd s0, 16(sp)
        addi a0, sp, 8
        call copies_ra
        ld s0, 16(sp)
        ld ra, 24(sp)
        addi sp, sp, 32
to_tail_call:
        j shared_exit

shared_exit:
        ret

skips_ahead:
        addi ra, ra, 16
        ret

unbalanced:
        addi sp, sp, 8
        ret

offset_return:
        jalr zero, 4(ra)

copies_ra:
        mv t0, ra
        jal offset_return
copied_return:
        jr t0

passes_slots:
        addi sp, sp, -48
        sd ra, 40(sp)
        sd a0, 0(sp)
        sd a0, 8(sp)
        sd a0, 16(sp)
with_two_slots:
        jal reads_above
        ld a0, 16(sp)
        ld ra, 40(sp)
        addi sp, sp, 48
        ret

reads_above:
        ld a0, 16(sp)
        ld a0, 40(sp)
        ret

switches_stack:
        mv sp, a0
        ret

stores_early:
        addi sp, sp, -16
        addi s0, sp, 16
        sd a0, -24(s0)
        addi sp, sp, -32
        ld a0, -24(s0)
        addi sp, sp, 48
        ret

reloads_sp:
        addi sp, sp, -16
        addi s0, sp, 16
        sd sp, -8(s0)
        addi sp, sp, -64
        ld sp, -8(s0)
        addi sp, sp, 16
        ret

only_indirect:
        ret

stated: pump_publish
        pump_alloc -16, 8, public
        pump_alloc -16, 16
        addi sp, sp, -16
relaxed:
        pump_stack_arg 8, 24, base=a1
        pump_call args="a1 fa0", results=a0
        call reads_above
        .option norelax
unrelaxed:
        pump_call
        call reads_above
suppressed:
        pump_none
        addi sp, sp, 0
        pump_dealloc 0, 16
        addi sp, sp, 16
forwarding:
        pump_tailcall args=a0, forward=yes
        j reads_above

        .bss
        .balign 16
variable:
        .space 16
bottom_of_stack:
        .space 1024
top:
