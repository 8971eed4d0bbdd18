// Other loops that can never end, and two that only seem so.
// build: $BARE -DLOOP='1: beqz zero, 1b'
// expect ltc: status 5 and quick and says jump to itself and says tohost
// expect ltc --machine virt: status 5 and quick and says finisher at 0x100000
// build: $BARE -DLOOP='1: wfi; j 1b'
// expect ltc: status 5 and quick and says endless loop of 2
// expect ltc --machine virt: status 5 and quick and says wfi that nothing can wake
// build: $BARE -DLOOP='li t0, 0x10000000; 1: lbu t1, 5(t0); andi t1, t1, 1; beqz t1, 1b'
// expect ltc --machine bare: status 5 and quick and says polls 0x10000005.*--machine virt
// expect ltc: status 5 and quick and says polls the UART after the end of the input
// build: $BARE -DLOOP='la t0, tohost; li t1, 1; sw t1, 0(t0); 1: j 1b'
// expect ltc: status 0
// build: $BARE -DLOOP='li t0, 0x2004000; li t1, 500; sd t1, 0(t0); li t0, 0x80; csrs mie, t0; csrsi mstatus, 8; 1: j 1b'
// expect ltc: status 0 and says interrupts +1
	.globl _start, tohost
_start:	la t0, leave
	csrw mtvec, t0
	LOOP
	.balign 4
leave:	li t1, 1
	sd t1, tohost, t0
	.bss
	.balign 8
tohost:	.zero 8
