// Hand-written functions may share an epilogue, and read the pc to find data among their code.
// build: $PICOLIBC $ROOMY -g
// expect none di ltc provenance: status 0 and holds
        .globl main, leave
main:   addi sp, sp, -16
        sd ra, 8(sp)
        call first
        call second
        jal 1f
        .word 0
1:      lw a0, 0(ra)
leave:  ld ra, 8(sp)
        addi sp, sp, 16
        ret
first:  addi sp, sp, -16
        sd ra, 8(sp)
        j leave
second: addi sp, sp, -16
        sd ra, 8(sp)
        call first
        j leave
