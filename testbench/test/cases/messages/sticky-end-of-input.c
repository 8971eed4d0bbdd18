// glibc reads only once at the end of the input, and this loop never sees EOF.
// build: riscv64-linux-gnu-gcc -static -O2 -g -w
// expect ltc-zero --core fast: status 5 and says end of its input
#include <stdio.h>
int main(void) {
  int count = 0;
  for (char c; (c = getchar()) != EOF;) printf("%.0d", ++count < 0);
  return 0;
}
