// A program that handles ecall itself stays on the bare machine.
// build: $BARE
// expect none ltc: status 0 and says machine +bare
        .globl _start, tohost
_start: la t0, handler
        csrw mtvec, t0
        li a0, 1
        li a7, 93
        ecall
        .balign 4
handler:
        la t0, tohost
        sd a0, 0(t0)
1:      j 1b
        .data
        .balign 8
tohost: .dword 0
