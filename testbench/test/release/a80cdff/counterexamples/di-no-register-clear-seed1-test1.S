/* CleC violated (clause 4): the callee left state outside its interface that matters afterwards
 *   call          f1 -> f2, at f1
 *   element       register t2
 *   written by    f2: addi t2, sp, 32
 *   read by       f3: sd t2, 0(sp)
 *   this run      out = 0x20001020
 *   a variant     out = 0
 * 
 * To repeat it:   pumpsim run counterexamples/di-no-register-clear-seed1-test1.elf --policy di:no-register-clear
 * To reassemble:  riscv64-unknown-elf-gcc -march=rv64gc -nostdlib -Wl,-Ttext=0x10000 counterexamples/di-no-register-clear-seed1-test1.S -o counterexamples/di-no-register-clear-seed1-test1.elf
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
	pump_stack_arg 0, 16, sp
	pump_call args="a0 a1", results="fa0"
	jal ra, f2
	pump_call args="", results="a0"
	jal ra, f3

	.type f2, @function
f2:
	pump_publish
	addi t2, sp, 32
	pump_return
	ret

	.type f3, @function
f3:
	sd t2, 0(sp)                # attack: store a register
	ld t0, 0(sp)                # attack: read it back
	sd t0, 0(gp)                # output
