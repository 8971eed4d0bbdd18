/* What the hand-written runtimes share: a main with a frame and a callee, an exit, and a stack.
 * With STEAL the callee prints main's secret, 'S', which shows that main is protected. */
.macro function name
        .text
        .balign 4
        .globl \name
        .type \name, @function
\name:
.endm

.macro program
function main
        addi sp, sp, -32
        sd ra, 24(sp)
        li t0, 'S'
        sd t0, 8(sp)
        call work
        ld t0, 8(sp)
        ld ra, 24(sp)
        addi sp, sp, 32
        ret
        .size main, . - main
function work
#ifdef STEAL
        ld t0, 8(sp)
        li t1, 0x0101000000000000
        or t0, t0, t1
        sd t0, tohost, t1
#endif
        li a0, 0
        ret
        .size work, . - work
function finish
        slli a0, a0, 1
        ori a0, a0, 1
        sd a0, tohost, t0
1:      j 1b
        .size finish, . - finish

        .data
        .balign 64
        .globl tohost
tohost: .dword 0
        .size tohost, 8
        .bss
        .balign 16
bss_start:
early_stack:
        .space 512
early_top:
stack_bottom:
        .space 2048
stack_top:
bss_end:
.endm
