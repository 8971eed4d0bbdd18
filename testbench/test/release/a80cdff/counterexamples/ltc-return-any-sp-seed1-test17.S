/* WBCF violated (clause 1): a call did not return to its call site with its sp
 *   call          _start -> f1, at _start+0x8
 *   element       register sp
 *   return        f2: ret
 *   landed at     f1 with sp = 0x20000fd0
 *   expected      f1 with sp = 0x20001000
 * ltc:return-any-sp stopped the program: this is not the return address that the call gave this activation
 *   at            f2: ret
 *   rule          forged-return (common.inc:176)
 *   inputs        return: pc is run(colour=1, base=2048), rs1 is link(callee=2, caller=1, base=2048)
 *   this is       a non-local jump: a forged return or a moved sp, as longjmp, exceptions and context switches also make
 * 
 * To repeat it:   pumpsim run counterexamples/ltc-return-any-sp-seed1-test17.elf --policy ltc:return-any-sp
 * To reassemble:  riscv64-unknown-elf-gcc -march=rv64gc -nostdlib -Wl,-Ttext=0x10000 counterexamples/ltc-return-any-sp-seed1-test17.S -o counterexamples/ltc-return-any-sp-seed1-test17.elf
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
	pump_call args="", results=""
	jal ra, f1

	.type f1, @function
f1:
	pump_alloc -24, 8, public
	pump_resize private
	addi sp, sp, -48

	.type f2, @function
f2:
	pump_return
	ret
