/* ClrI violated (clause 2): the callee changed sealed state that matters afterwards
 *   call          f2 -> f3, at f2+0x8
 *   element       the byte at 0x20000fd9, 25(sp) in the frame of f1
 *   written by    f3+0x4: sb a0, 137(sp)
 *   read by       f4+0x4: ld a0, 0(s2)
 *   this run      out = 42496
 *   a variant     out = 0
 * 
 * To repeat it:   pumpsim run counterexamples/ltc-launder-slots-seed1-test23.elf --policy ltc:launder-slots
 * To reassemble:  riscv64-unknown-elf-gcc -march=rv64gc -nostdlib -Wl,-Ttext=0x10000 counterexamples/ltc-launder-slots-seed1-test23.S -o counterexamples/ltc-launder-slots-seed1-test23.elf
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
	lui t0, 0x2
	csrrs zero, mstatus, t0     # turn the FP unit on

	.type f1, @function
f1:
	pump_resize private
	addi sp, sp, -64
	li t0, -1626
	fmv.d.x fs0, t0
	fmv.x.d a0, fs0
	pump_call args="a0 a1", results=""
	jal ra, f2
	addi a0, sp, 24             # attack: pass memory that is not ours
	pump_stack_arg 0, 8, a0
	pump_call args="a0", results=""
	jal ra, f4

	.type f2, @function
f2:
	pump_resize private
	addi sp, sp, -64
	sd ra, 40(sp)
	pump_call args="a0 a1", results="a0"
	jal ra, f3
	ld ra, 40(sp)
	pump_dealloc 0, 64
	addi sp, sp, 64

	.type f3, @function
f3:
	pump_alloc -48, 48, private
	addi sp, sp, -48
	sb a0, 137(sp)              # attack: write
	pump_resize private
	addi sp, sp, 48
	pump_return
	ret

	.type f4, @function
f4:
	mv s2, a0
	ld a0, 0(s2)
	sd a0, 0(gp)                # output
