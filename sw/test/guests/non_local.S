/* setjmp, longjmp, an unwinder and exception tables, in miniature. Tests read its labels; it never
 * runs. */
#include "pumpsim/labels.inc"

        .option norvc
        .macro function name, binding=globl
        .\binding \name
        .type \name, @function
\name:
        .endm
        .macro finish name
        .size \name, . - \name
        .endm

        function _start
        li sp, 0x100000
        call caller
1:      j 1b
        finish _start

        function caller
        addi sp, sp, -16
offers: call setjmp
by_second_name:
        call innocent
by_untyped_name:
        call untyped
of_local:
        call __sigsetjmp
#ifndef NEVER_RAISES
        call _Unwind_RaiseException
#endif
        addi sp, sp, 16
jumps_to_it:
        j setjmp
        finish caller

/* The shape of newlib's and picolibc's. */
        function setjmp
        sd ra, 0(a0)
        sd s0, 8(a0)
        sd sp, 16(a0)
        fsd fs0, 24(a0)
        sd t0, 32(a0)
        li a0, 0
        ret
        finish setjmp

        function longjmp
        ld ra, 0(a0)
        ld s0, 8(a0)
        ld sp, 16(a0)
        fld fs0, 24(a0)
        mv a0, a1
        bnez a0, 1f
        li a0, 1
1:      ret
        finish longjmp

        function innocent
        function _setjmp
        ret
        finish innocent

untyped:
        function sigsetjmp
        ret
        finish sigsetjmp

        function __sigsetjmp, local
        ret
        finish __sigsetjmp

        function swapcontext
        ld sp, 16(a1)
        ret
        finish swapcontext

        function builtin_longjmp
        ld a4, 8(a0)
builtin_jump:
        ld sp, 16(a0)
        ld s0, 0(a0)
        jr a4
        finish builtin_longjmp

/* A coroutine's start, under a name of the family. */
        function _longjmp
        ld sp, 16(a0)
        call innocent
        ret
        finish _longjmp

        function _Unwind_RaiseException
        addi sp, sp, -48
        sd ra, 40(sp)
        sd a0, 32(sp)
        sd a1, 24(sp)
        mv a0, sp
        addi a1, sp, 48
        call uw_init_context_1.isra.0
        mv a4, a0
        ld ra, 40(sp)
        ld a0, 32(sp)
        ld a1, 24(sp)
        addi sp, sp, 48
        add sp, sp, a4
        ret
        finish _Unwind_RaiseException

        function uw_init_context_1.isra.0, local
        j memcpy
        finish uw_init_context_1.isra.0

        function memcpy
        ret
        finish memcpy

/* Only the landing pad lets an address out. */
        .macro catcher name, encoding, field
        function \name
        .cfi_startproc
        .cfi_personality 0x9b, personality
        .cfi_lsda 0x1b, .Ltable_\name
        addi sp, sp, -32
        sd ra, 24(sp)
        li a0, 0
\name\()_covered:
        jal memcpy
\name\()_uncovered:
        jal memcpy
        j \name\()_end
\name\()_pad:
        mv a0, sp
        jal memcpy
\name\()_end:
        ld ra, 24(sp)
        addi sp, sp, 32
        ret
        .cfi_endproc
        finish \name
        .pushsection .gcc_except_table, "a"
.Ltable_\name:
        .byte 0xff, 0xff, \encoding, 2f - 1f
1:      call_site \field, 12, 24
        call_site \field, 16, 0
2:      .popsection
        .endm

        .macro call_site field, start, pad
        \field \start
        \field 4
        \field \pad
        .byte 0
        .endm

        catcher in_words, 0x03, .4byte
        catcher in_leb128, 0x01, .uleb128

/* Each cold partition ends in a call that does not return. */
        .irp name, first, second
        function \name
        addi sp, sp, -16
        j \name\().cold
        finish \name
        .endr
        .irp name, first, second
        function \name\().cold, local
        jal innocent
        finish \name\().cold
        .endr

        function stated
        pump_save
        sd s1, 0(a0)
        pump_offer
        pump_call args=a0, results=a0
stated_offer:
        call innocent
        pump_call
        pump_landing_pad stated_pad
stated_covered:
        call innocent
        pump_unwind_sp
        mv sp, a1
        pump_unwind or_return=yes
        ret
stated_pad:
        pump_unwind_sp
        ld sp, 0(a1)
        jr a0
        finish stated
#ifndef NEVER_RAISES
        pump_unwinder stated
        pump_unwinder swapcontext, helper=yes
#endif

        .data
personality:
        .8byte memcpy
