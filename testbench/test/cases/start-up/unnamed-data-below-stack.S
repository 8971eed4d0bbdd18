// A table with no size lies below a stack with no name. It is not stack, and must not be zeroed.
// build: $BARE
// expect none di ltc provenance: status 0 and holds
        .globl _start, tohost
_start: la sp, .Ltop
        call main
        slli a0, a0, 1
        ori a0, a0, 1
        sd a0, tohost, t0
main:   la t0, table
        sb zero, 16(t0)
        lbu a0, 17(t0)
        addi a0, a0, -0x33
        ret
        .data
        .balign 16
tohost: .dword 0
table:  .dword 0x1111, 0x2222, 0x3333
        .space 1024
.Ltop:
