/* ClrI violated (clause 2): the callee changed sealed state that matters afterwards
 *   call          f1 -> f2, at f1+0x8
 *   element       the 3 bytes at 0x20000fd8, 40(sp) in the frame of f1
 *   written by    f2+0x4: sd a0, 8(s2)
 *   read by       f1+0xc: ld s1, 40(sp)
 *   this run      out = 0x20000fd0
 *   a variant     out = 0
 * provenance:any-pointer stopped the program: an operand holds a value that is not this activation's
 *   at            f2+0x4: sd a0, 8(s2)
 *   rule          bad-operand (common.inc:193)
 *   inputs        store: pc is run(colour=1, base=2048), rs1 is unset, rs2 is pointer(owner=4, object=2), mem is object-pointer(owner=1, colour=3, object=2)
 * 
 * To repeat it:   pumpsim run counterexamples/provenance-any-pointer-seed1-test116.elf --policy provenance:any-pointer
 * To reassemble:  riscv64-unknown-elf-gcc -march=rv64gc -nostdlib -Wl,-Ttext=0x10000 counterexamples/provenance-any-pointer-seed1-test116.S -o counterexamples/provenance-any-pointer-seed1-test116.elf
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
	pump_alloc -48, 8, object
	pump_alloc -40, 8, object
	pump_resize private
	addi sp, sp, -80
	pump_promote 32, sp
	addi a0, sp, 32
	pump_stack_arg 0, 8, a0
	pump_call args="a0", results="fa0"
	jal ra, f2
	ld s1, 40(sp)
	sd s1, 0(gp)                # output

	.type f2, @function
f2:
	mv s2, a0
	sd a0, 8(s2)                # attack: walk off an object
	pump_return
	ret
