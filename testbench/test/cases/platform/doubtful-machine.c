// Where auto cannot tell, a program that could run on bare still does, and a note names the choice.
// build: $PICOLIBC $ROOMY $VIRT -O2 -g -DUSE='*(volatile int *)0x10000000 = 42'
// expect ltc: status 0 and hides * and says machine +bare and says --machine virt
// expect ltc --machine bare: status 0 and omits --machine virt
// build: $PICOLIBC $ROOMY $VIRT -O2 -g -DUSE='for (int i = 0; i < 64; ++i) ((volatile char *)0x10000000)[i] = 1'
// expect ltc: status 0 and says machine +bare and omits which is memory here
// build: $PICOLIBC $ROOMY $VIRT -O2 -g -DUSE='volatile int *p = (int *)0x2000000; p[0] = 1; if (argc > 5) p[1] = 7'
// expect ltc: status 0 and says machine +bare
// build: riscv64-linux-gnu-gcc -nostdlib -static -O2 -DUSE='__asm__("csrr t0, mcycle; li a0, 0; li a7, 93; ecall")' -e main
// expect none: status 0 and says machine +linux
int main(int argc, char **argv) {
  USE;
  return 0;
}
