// As newlib's memset does, a routine calls into its own unrolled stores at a computed place, and
// goes on with the registers that it had.
// build: riscv64-unknown-elf-gcc -nostdlib -Wl,--no-relax -march=rv64g
// expect none di ltc ltc-zero provenance: status 0 and holds and prints .xxx.xxx
        .globl _start
_start: call main
        li a7, 93
        ecall

        .type main, @function
main:   addi sp, sp, -16
        sd ra, 8(sp)
        lla a0, text
        li a1, 'x'
        li a2, 1
        call fill_twice
        li a0, 1
        lla a1, text
        li a2, 8
        li a7, 64
        ecall
        li a0, 0
        ld ra, 8(sp)
        addi sp, sp, 16
        ret
        .size main, . - main

        .type fill_twice, @function
fill_twice:
        li t2, 4
        lla t3, .Lstores
        slli a2, a2, 2
        add t3, t3, a2
        mv t0, ra
        jalr t3
        mv ra, t0
        add a0, a0, t2
        jr t3
.Lstores:
        sb a1, 0(a0)
        sb a1, 1(a0)
        sb a1, 2(a0)
        sb a1, 3(a0)
        ret
        .size fill_twice, . - fill_twice
        .data
text:   .ascii "........"
