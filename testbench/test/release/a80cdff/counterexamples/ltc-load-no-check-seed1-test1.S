/* ClrC violated (clause 3a): the callee's events depend on sealed state
 *   call          f1 -> f2, at f1+0x8
 *   element       the byte at 0x20000fd8, 8(sp) in the frame of f1
 *   read by       f2+0x4: lb t1, 24(sp)
 *   this run      out = 0
 *   a variant     out = 8
 * 
 * To repeat it:   pumpsim run counterexamples/ltc-load-no-check-seed1-test1.elf --policy ltc:load-no-check
 * To reassemble:  riscv64-unknown-elf-gcc -march=rv64gc -nostdlib -Wl,-Ttext=0x10000 counterexamples/ltc-load-no-check-seed1-test1.S -o counterexamples/ltc-load-no-check-seed1-test1.elf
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
	pump_alloc -32, 8, public
	pump_alloc -24, 8, public
	pump_resize private
	addi sp, sp, -48
	lui t2, %hi(f2)
	pump_call args="fa0", results="a0"
	jalr ra, %lo(f2)(t2)

	.type f2, @function
f2:
	pump_alloc -16, 8, public
	pump_alloc -8, 8, public
	pump_alloc -16, 16, private
	addi sp, sp, -16
	lb t1, 24(sp)               # attack: read
	sd t1, 0(gp)                # output
