/* ClrI violated (clause 2): the callee changed sealed state that matters afterwards
 *   call          f2 -> f3, at f2+0x4
 *   element       the byte at 0x20000fdb, 27(sp) in the frame of f2
 *   written by    f3+0x4: sd a0, 56(sp)
 *   read by       f2+0x8: ld a0, 24(sp)
 *   this run      out = 0x20000000
 *   a variant     out = 0
 * di:store-no-check stopped the program: this is not the return address that the call gave this activation
 *   at            f3+0xc: ret
 *   rule          forged-return (common.inc:176)
 *   inputs        return: pc is run(colour=1, base=2048), rs1 is unset, sp is 1984
 *   this is       a non-local jump: a forged return or a moved sp, as longjmp, exceptions and context switches also make
 * 
 * To repeat it:   pumpsim run counterexamples/di-store-no-check-seed1-test1.elf --policy di:store-no-check
 * To reassemble:  riscv64-unknown-elf-gcc -march=rv64gc -nostdlib -Wl,-Ttext=0x10000 counterexamples/di-store-no-check-seed1-test1.S -o counterexamples/di-store-no-check-seed1-test1.elf
 */
#include "labels.inc"

	.option norvc
	.option norelax
	pump_no_inference
	pump_stack 0x20000800, 0x20001000
	.globl _start, out, tohost
	.set out, 0x20000000	# 0(gp): stores to it are events
	.size out, 8
	.set tohost, 0x20000400
	.text

	.type _start, @function
_start:
	lui sp, 0x20001
	lui gp, 0x20000

	.type f1, @function
f1:
	sd gp, 8(sp)
	ld a0, 8(sp)

	.type f2, @function
f2:
	pump_resize private
	addi sp, sp, -64
	pump_stack_arg 0, 16, sp
	pump_call args="a0 a1", results="fa0"
	jal ra, f3
	ld a0, 24(sp)
	sd a0, 0(gp)                # output

	.type f3, @function
f3:
	pump_alloc -32, 32, private
	addi sp, sp, -32
	sd a0, 56(sp)               # attack: write
	pump_resize private
	addi sp, sp, 32
	pump_return
	ret
