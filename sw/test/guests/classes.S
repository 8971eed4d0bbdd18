/* Each way to take an address. A symbol's name says which class it is in: taken_* are address_taken,
 * case_* are jump_target, and switch_* are indirect_jump. Nothing else is in those three. */
        .option norelax

.macro function name
        .text
        .type \name, @function
\name:
.endm

.macro end name
        .size \name, . - \name
.endm

.macro leaf name
function \name
        .cfi_startproc
        ret
        .cfi_endproc
end \name
.endm

        .globl _start
function _start
direct_pair:
        call only_called
after_pair:
        jal only_called
after_jal:
        jal t0, millicode
after_millicode:
        lla t0, case_of_start_up
switch_of_start_up:
        jr t0
case_of_start_up:
        lla t0, taken_by_start_up
        jr t0
end _start

function millicode
        jr t0
end millicode

function tail_caller
        tail only_tail_called
end tail_caller

function forms_addresses
        addi sp, sp, -16
        lla a0, taken_by_pair
        addi a0, gp, -64                /* The test puts gp 64 bytes above taken_from_gp. */
        .option push
        .option pic
        la a0, taken_through_got
        .option pop
        lui a5, %hi(taken_by_lui)
        addi a0, a5, %lo(taken_by_lui)

.Lfar:  auipc t2, %pcrel_hi(taken_by_hoisted_auipc)
        lui t3, %hi(taken_after_move)
        lui t4, %hi(taken_after_spill)
        sd t4, 8(sp)
        li t4, 0
        j 2f
1:      addi a0, t2, %pcrel_lo(.Lfar)
        addi a0, t5, %lo(taken_after_move)
        ld t6, 8(sp)
        addi a0, t6, %lo(taken_after_spill)
        /* Neither of these has its upper half any more. */
        addi a0, t4, %lo(only_called)
        ld a5, 0(a5)
        addi a0, a5, %lo(only_called)
2:      mv t5, t3
        bnez a1, 1b
        addi sp, sp, 16
        ret
end forms_addresses

function relative_tables
        lla a2, .Louter
        lla a3, .Linner
        lui a4, %hi(taken_in_a_case)
        sll a0, a0, 2
        add a0, a0, a2
        lw a0, 0(a0)
        add a0, a0, a2
switch_outer:
        jr a0
case_outer:
        sll a1, a1, 2
        add a1, a1, a3
        lw a1, 0(a1)
        add a1, a1, a3
switch_inner:
        jr a1
case_inner:
        addi a0, a4, %lo(taken_in_a_case)
case_shared:
        .rept 8
        nop
        .endr
        ret
.Limpossible:
end relative_tables

function absolute_table
        addi sp, sp, -16
        lui a2, %hi(.Labsolute)
        addi a2, a2, %lo(.Labsolute)
        sll a0, a0, 2
        add a0, a0, a2
        lw a0, 0(a0)
switch_absolute:
        jr a0
case_absolute:
        nop
case_absolute_too:
        addi sp, sp, 16
        ret
end absolute_table

function absolute_table.cold
case_cold:
        addi sp, sp, 16
        ret
end absolute_table.cold

function folded_table
        lui a2, %hi(.Lfolded)
        add a0, a0, a2
        lw a0, %lo(.Lfolded)(a0)
switch_folded:
        jr a0
case_folded:
        ret
end folded_table

function taken_threaded_code
case_at_entry:
        ld a1, 0(a0)
        addi a0, a0, 8
switch_threaded:
        jr a1
case_threaded:
        ret
end taken_threaded_code

function computes_a_place
        .option push
        .option norvc
case_computed_0:
        auipc t1, 0
case_computed_1:
        add t1, t1, a0
case_computed_2:
switch_computed:
        jr 12(t1)
case_computed_3:
        ret
        .option pop
end computes_a_place

.irp name, only_called, only_tail_called, only_described, taken_by_start_up, taken_by_pair
        leaf \name
.endr
.irp name, by_lui, by_hoisted_auipc, after_move, after_spill, through_got, in_a_case, from_gp
        leaf taken_\name
.endr
.irp name, in_data, in_packed_data, in_init_array
        leaf taken_\name
.endr

function taken_with_no_size
        ret

        .section .rodata
        .balign 8
.Louter:
        .word case_outer - .Louter, .Limpossible - .Louter, case_shared - .Louter
.Linner:
        .word case_inner - .Linner, case_shared - .Linner
.Labsolute:
        .word case_absolute, case_cold, case_absolute_too
.Lfolded:
        .word case_folded, 0
        .balign 8
        .dword case_at_entry, case_threaded

        .data
        .dword taken_in_data, taken_with_no_size
        .dword forms_addresses + 2      /* A number that points into a function by chance. */
        .byte 1
        .8byte taken_in_packed_data

        .section .init_array, "aw"
        .dword taken_in_init_array

        .section __patchable_function_entries, "aw"
        .dword only_described
        .section .debug_ranges
        .dword only_described
