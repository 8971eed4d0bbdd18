/* CleI violated (clause 5a): the callee's events depend on state outside its interface
 *   call          f1 -> f2, at f1
 *   element       register a2
 *   read by       f2: sd a2, 0(gp)
 *   this run      out = 0
 *   a variant     out = 8
 * 
 * To repeat it:   pumpsim run counterexamples/ltc-per-depth-tag-seed1-test1.elf --policy ltc:per-depth-tag
 * To reassemble:  riscv64-unknown-elf-gcc -march=rv64gc -nostdlib -Wl,-Ttext=0x10000 counterexamples/ltc-per-depth-tag-seed1-test1.S -o counterexamples/ltc-per-depth-tag-seed1-test1.elf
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
	pump_tailcall args="a0", forward=no
	j f2

	.type f2, @function
f2:
	sd a2, 0(gp)                # output
