/* CleC violated (clause 4): the callee left state outside its interface that matters afterwards
 *   call          f1 -> f1, at f1+0x14
 *   element       the 2 bytes at 0x20000fb0, 32 below sp in f1
 *   written by    f1+0x4: sd ra, 16(sp)
 *   read by       f2+0x4: ld t1, 32(sp)
 *   this run      out = 0x10020
 *   a variant     out = 0
 * 
 * To repeat it:   pumpsim run counterexamples/ltc-public-no-clear-seed1-test0.elf --policy ltc:public-no-clear
 * To reassemble:  riscv64-unknown-elf-gcc -march=rv64gc -nostdlib -Wl,-Ttext=0x10000 counterexamples/ltc-public-no-clear-seed1-test0.S -o counterexamples/ltc-public-no-clear-seed1-test0.elf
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
	pump_alloc -40, 8, public
	pump_alloc -48, 48, private
	addi sp, sp, -48
	sd ra, 16(sp)
	ld t2, 8(gp)
	bne t2, zero, .L8
	sd gp, 8(gp)
	pump_call args="", results=""
	jal ra, f1                  # recurse once
.L8:
	pump_stack_arg 0, 8, a0
	pump_call args="a0", results=""
	jal ra, f2
	ld ra, 16(sp)
	pump_dealloc 0, 48
	addi sp, sp, 48

	.type f2, @function
f2:
	pump_alloc -40, 8, public
	pump_alloc -32, 8, public
	pump_alloc -64, 64, private
	addi sp, sp, -64
	ld t1, 32(sp)               # attack: read it back
	sd t1, 0(gp)                # output
	pump_dealloc 0, 64
	addi sp, sp, 64
	mv t2, ra
	pump_return
	jr t2
