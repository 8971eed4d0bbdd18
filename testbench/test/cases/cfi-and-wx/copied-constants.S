// Start-up code may copy constants into place, and main may write a variable that shares a granule
// with one.
// build: $BARE -T "${SRC%.S}.ld" -DWRITTEN=variable $SRC -o $ELF
// expect cfi+wx: status 0
// build: $BARE -T "${SRC%.S}.ld" -DWRITTEN=constants $SRC -o $ELF
// expect wx: status 3 and says write-constant and says main
        .globl _start, main, tohost
        .type _start, @function
_start: la sp, stack_top
        ld t0, loaded_constants
        sd t0, constants, t1
        call main
        li t0, 1
        sd t0, tohost, t1
1:      j 1b

        .type main, @function
main:   sw zero, WRITTEN, t1
        ret

        .section .rodata
constants:
        .word 1, 2, 3
        .data
variable:
        .word 4
        .bss
        .balign 16
tohost: .skip 16
stack_bottom:
        .skip 256
stack_top:
