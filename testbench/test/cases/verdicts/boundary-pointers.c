// Only a pointer at the boundary reaches both neighbours, whatever the parameters are called.
// build: $PICOLIBC $ROOMY -O2 -g '-DUSE=set(a + 2, -1); set(b + 2, -1); set(c + 2, -1); set(b, 1)'
// expect provenance: status 0 and holds
// expect none --set monitor.sharing=provenance: status 0 and holds
// build: $PICOLIBC $ROOMY -O0 -g '-DUSE=set(a + 2, -1); set(b + 2, -1); set(c + 2, -1); set(b, 1)'
// expect provenance: status 0 and holds
// build: $PICOLIBC $ROOMY -O2 -g '-DUSE=set(b + 1, -2)'
// expect provenance: status 3 and unviolated
// expect none --set monitor.sharing=provenance: violated
// build: $PICOLIBC $ROOMY -O2 -g '-DUSE=set(b, 2)'
// expect provenance: status 3 and unviolated
// expect none --set monitor.sharing=provenance: violated
// build: $PICOLIBC $ROOMY -O2 -g '-DUSE=set(c, -3)'
// expect provenance: status 3 and unviolated
// expect none --set monitor.sharing=provenance: violated
#include <stdio.h>
__attribute__((noipa)) void copy(long* begin, const long* end) { *begin = *end; }
__attribute__((noipa)) void set(long* p, int at) { p[at] = 9; }
int main(void) {
  long a[2] = {1, 2}, b[2] = {3, 4}, c[2] = {5, 6};
  copy(a, b), copy(b, c);
  USE;
  printf("%ld %ld %ld %ld %ld %ld\n", a[0], a[1], b[0], b[1], c[0], c[1]);
  return 0;
}
